"""A channel whose parameters change at given symbols."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from chemrx._arrays import Floats, Ints
from chemrx._errors import InputError, whole
from chemrx._link.channels.base import ChannelModel

Changes = Mapping[int, Mapping[str, float]]


@dataclass(eq=False)
class Scheduled(ChannelModel):
    """Each change holds from its symbol, counted from 0, until another one replaces it."""

    base: ChannelModel
    changes: Changes

    def __post_init__(self) -> None:
        self.name, self.receptors, self.memory = (
            self.base.name,
            self.base.receptors,
            self.base.memory,
        )
        self.changes = {
            whole("The symbol of a change", start): {k: float(v) for k, v in values.items()}
            for start, values in self.changes.items()
        }
        stages, current = {0: self.base}, self.base
        for start, values in sorted(self.changes.items()):
            if fixed := {"receptors", "memory"} & set(values):
                raise InputError(f"{min(fixed)} cannot change during a run. Set it once instead.")
            stages[start] = current = current.with_values(values)
        self._schedule = list(stages.items())

    def stages(self) -> list[tuple[int, ChannelModel]]:
        return self._schedule

    def _piecewise(self, bits: Ints, draw: Callable[[ChannelModel, Ints], Any]) -> Any:
        stops = [start for start, _ in self._schedule[1:]] + [len(bits)]
        parts = []
        for (start, stage), stop in zip(self._schedule, stops, strict=True):
            lead = min(start, self.memory)
            parts.append(draw(stage, bits[start - lead : stop])[lead:])
        return np.concatenate(parts)

    def sample(self, bits: Ints, rng: np.random.Generator) -> Ints:
        return self._piecewise(np.asarray(bits), lambda stage, part: stage.sample(part, rng))

    def sample_receptors(self, bits: Ints, rng: np.random.Generator) -> NDArray[np.bool_]:
        return self._piecewise(bits, lambda stage, part: stage.sample_receptors(part, rng))

    def likelihood_by_history(self) -> Floats:
        return self._schedule[0][1].likelihood_by_history()

    def parameters(self) -> tuple[str, ...]:
        return self.base.parameters()

    def with_values(self, values: Mapping[str, float]) -> Self:
        return replace(self, base=self.base.with_values(values))

    def settings(self) -> dict[str, Any]:
        changes = {str(start): values for start, values in sorted(self.changes.items())}
        return self.base.settings() | {"changes": changes}

    def stored(self) -> dict[str, np.ndarray]:
        return self.base.stored()

    def reading(self) -> dict[str, Any]:
        return self.base.reading()

    def describe(self) -> str:
        lines = [
            f"From symbol {start}: {', '.join(f'{k} {v:g}' for k, v in values.items())}."
            for start, values in sorted(self.changes.items())
        ]
        return "\n".join([self.base.describe(), *lines])
