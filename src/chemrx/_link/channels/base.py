"""What every channel offers."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from chemrx._arrays import Flags, Floats, Ints
from chemrx._errors import InputError, suggest


class ChannelModel(ABC):
    """Turns bits into counts of bound receptors. `chemrx.Channel` is its public face."""

    name: str
    receptors: int
    memory: int

    def likelihood(self) -> Floats:
        """Return Pr[bound = n | bit] as [bit, n], averaged over equiprobable earlier bits."""
        return self.likelihood_by_history().mean(axis=0)

    @abstractmethod
    def sample(self, bits: Ints, rng: np.random.Generator) -> Ints:
        """Draw the number of bound receptors for each bit. The channel starts after zeros."""

    @abstractmethod
    def likelihood_by_history(self) -> Floats:
        """Return the likelihood as [history, bit, n]; see `histories`."""

    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """Return the names of the parameters."""

    def sample_receptors(self, bits: Ints, rng: np.random.Generator) -> Flags:
        """Draw each receptor's state, as [symbol, receptor]."""
        return self.arrange(bits, self.sample(bits, rng), rng)

    def arrange(self, bits: Ints, bound: Ints, rng: np.random.Generator) -> Flags:
        """Draw which of the receptors are the bound ones, given how many are."""
        return rng.permuted(np.arange(self.receptors) < bound[:, None], axis=1)

    def stages(self) -> list[tuple[int, "ChannelModel"]]:
        """Return (first symbol, channel) for each stretch in which nothing changes."""
        return [(0, self)]

    def with_values(self, values: Mapping[str, float]) -> Self:
        for key in values:
            if key not in self.parameters():
                raise InputError(
                    f"Channel {self.name} has no parameter '{key}'. "
                    f"{suggest(key, self.parameters())}"
                )
        return dataclasses.replace(self, **values)  # type: ignore[type-var]

    def settings(self) -> dict[str, Any]:
        """Return everything that identifies this channel, as JSON data."""
        # snr_db is only another way to set the signal, and stored jobs were identified without it.
        names = (key for key in self.parameters() if key != "snr_db")
        return {"name": self.name, **{key: getattr(self, key) for key in names}}

    def stored(self) -> dict[str, np.ndarray]:
        """Return the data that `factory.restore` needs besides the settings."""
        return {}

    def describe(self) -> str:
        """Say, for people, what this channel is and what was chosen for it."""
        values = (f"{key} {value:g}" for key, value in self.settings().items() if key != "name")
        return f"{self.name}, sampled once a symbol: {', '.join(values)}."

    def reading(self) -> dict[str, Any]:
        """Return what `describe` adds to the settings, as JSON data."""
        return {}


def histories(bits: Ints, memory: int) -> Ints:
    """Number each symbol's previous bits, with the latest as the lowest binary digit."""
    codes = np.zeros(len(bits), np.int64)
    for lag in range(1, memory + 1):
        codes[lag:] |= bits[:-lag].astype(np.int64) << (lag - 1)
    return codes
