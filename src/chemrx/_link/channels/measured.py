"""A channel that draws each symbol from a user's measurements."""

import functools
import hashlib
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chemrx._arrays import Floats, Ints
from chemrx._errors import InputError, number, whole
from chemrx._link.channels.base import ChannelModel, histories
from chemrx._link.channels.binding import binomial_mixture, occupancy
from chemrx._options.channel import MAX_MEMORY, MAX_RECEPTORS, USUAL_RECEPTORS, ChannelOptions
from chemrx._tables.levels import Table, read_table


@dataclass(frozen=True, eq=False)
class Measured(ChannelModel):
    """Each symbol draws one of the rows that share its bit and its `memory` previous bits."""

    name: str
    table: Table
    receptors: int
    kd: float | None = None
    memory: int = 0

    def __post_init__(self) -> None:
        table = self.table
        object.__setattr__(self, "receptors", whole("receptors", self.receptors, 1, MAX_RECEPTORS))
        object.__setattr__(self, "memory", whole("memory", self.memory, 0, MAX_MEMORY))
        if table.kind == "concentration":
            if self.kd is None:
                raise InputError(
                    f"{self.name} holds concentrations, so it needs --kd: the concentration, in "
                    "the file's units, at which half of the receptors are bound."
                )
            object.__setattr__(self, "kd", number("kd", self.kd, strict=True))
        elif table.kind == "bound" and table.values.max() > self.receptors:
            row = int(np.argmax(table.values > self.receptors))
            raise InputError(
                f"{self.name}, line {table.lines[row]}, {table.column}: {table.values[row]:g} "
                f"exceeds the {self.receptors} receptors. Give their number with --receptors."
            )
        elif table.kind == "receptors" and table.values.shape[1] != self.receptors:
            raise InputError(
                f"{self.name} has columns for {table.values.shape[1]} receptors, but "
                f"{self.receptors} were asked for. Make the receptor counts match."
            )
        for group, rows in enumerate(self._groups):
            if not len(rows):
                raise InputError(
                    f"{self.name} never shows the bit sequence {group:0{self.memory + 1}b}. "
                    "Lower --memory, or add rows in the order they were sent."
                )

    def _keys(self, bits: Ints) -> Ints:
        return 2 * histories(bits, self.memory) + bits

    @functools.cached_property
    def _groups(self) -> list[Ints]:
        """The rows for each key. The first rows are left out, since their past is unknown."""
        keys = self._keys(self.table.bits)[self.memory :]
        return [np.flatnonzero(keys == key) + self.memory for key in range(2 ** (self.memory + 1))]

    def _draw(self, bits: Ints, rng: np.random.Generator) -> Floats:
        keys, rows = self._keys(np.asarray(bits, np.int64)), np.empty(len(bits), np.int64)
        for key in np.unique(keys):
            rows[keys == key] = rng.choice(self._groups[key], np.count_nonzero(keys == key))
        return self.table.values[rows]

    def _count(self, values: Floats) -> Ints:
        return (values.sum(axis=1) if values.ndim == 2 else values).astype(np.int64)

    def sample(self, bits: Ints, rng: np.random.Generator) -> Ints:
        values = self._draw(bits, rng)
        if self.kd is None:
            return self._count(values)
        return rng.binomial(self.receptors, occupancy(values, self.kd))

    def sample_receptors(self, bits: Ints, rng: np.random.Generator) -> NDArray[np.bool_]:
        if self.table.kind == "receptors":
            return self._draw(bits, rng) > 0
        return super().sample_receptors(bits, rng)

    def likelihood_by_history(self) -> Floats:
        def distribution(values: Floats) -> Floats:
            if self.kd is None:
                return np.bincount(self._count(values), minlength=self.receptors + 1) / len(values)
            levels, counts = np.unique(values, return_counts=True)
            return binomial_mixture(
                occupancy(levels, self.kd), counts.astype(float), self.receptors
            )

        found = np.array([distribution(self.table.values[rows]) for rows in self._groups])
        return found.reshape(-1, 2, self.receptors + 1)

    def parameters(self) -> tuple[str, ...]:
        return ("receptors", "memory", *(("kd",) if self.table.kind == "concentration" else ()))

    def settings(self) -> dict[str, Any]:
        digest = hashlib.sha256(self.table.bits.tobytes() + self.table.values.tobytes())
        return super().settings() | {"rows": len(self.table.bits), "sha256": digest.hexdigest()}


def open_measured(path: Path, options: ChannelOptions) -> Measured:
    kd = options.get("kd")
    table = read_table(path, prefer_concentration=kd is not None)
    if table.kind != "concentration" and kd is not None:
        logging.getLogger("chemrx").warning("%s holds receptor counts, so kd is unused.", path.name)
        kd = None
    usual = table.values.shape[1] if table.kind == "receptors" else USUAL_RECEPTORS
    return Measured(path.name, table, options.get("receptors") or usual, kd)
