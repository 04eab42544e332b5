"""What every channel offers, and the receptor binding that they share."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from chemrx._errors import InputError, suggest

MAX_RECEPTORS = 10_000
MAX_MEMORY = 10
_BINS = 4096

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Channel(ABC):
    """Turns bits into counts of bound receptors. Get one from `chemrx.make_channel`."""

    name: str
    receptors: int
    memory: int

    def likelihood(self) -> Floats:
        """Return Pr[bound = n | bit] as [bit, n], averaged over equiprobable earlier bits."""
        return self._by_history().mean(axis=0)

    @abstractmethod
    def sample(self, bits: Ints, rng: np.random.Generator) -> Ints:
        """Draw the number of bound receptors for each bit. The channel starts after zeros."""

    @abstractmethod
    def _by_history(self) -> Floats:
        """Return the likelihood as [history, bit, n]; see `histories`."""

    @abstractmethod
    def _settable(self) -> tuple[str, ...]:
        """Return the names of the parameters."""

    def _states(self, bits: Ints, rng: np.random.Generator) -> NDArray[np.bool_]:
        """Draw each receptor's state, as [symbol, receptor]."""
        bound = self.sample(bits, rng)
        return rng.permuted(np.arange(self.receptors) < bound[:, None], axis=1)

    def _stages(self) -> list[tuple[int, "Channel"]]:
        """Return (first symbol, channel) for each stretch in which nothing changes."""
        return [(0, self)]

    def _with(self, values: Mapping[str, float]) -> Self:
        for key in values:
            if key not in self._settable():
                raise InputError(
                    f"Channel {self.name} has no parameter '{key}'. "
                    f"{suggest(key, self._settable())}"
                )
        return dataclasses.replace(self, **values)  # type: ignore[type-var]

    def _settings(self) -> dict[str, Any]:
        """Return everything that identifies this channel, as JSON data."""
        return {"name": self.name, **{key: getattr(self, key) for key in self._settable()}}


def histories(bits: Ints, memory: int) -> Ints:
    """Number each symbol's previous bits, with the latest as the lowest binary digit."""
    codes = np.zeros(len(bits), np.int64)
    for lag in range(1, memory + 1):
        codes[lag:] |= bits[:-lag].astype(np.int64) << (lag - 1)
    return codes


def occupancy(concentration: Floats, kd: float) -> Floats:
    """Return the probability that one receptor is bound."""
    return concentration / (concentration + kd)


def binomial_mixture(chances: Floats, weights: Floats, receptors: int) -> Floats:
    """Return the distribution of the bound count when the occupancy itself is random."""
    if len(chances) > _BINS and len(chances) * receptors > 2e6:
        # In arcsine space a bin is far narrower than the binomial's own spread, at any occupancy.
        bins = (np.arcsin(np.sqrt(chances)) * (2 * _BINS / np.pi)).astype(np.int64)
        mass, moment = (
            np.asarray(np.bincount(bins, w), float) for w in (weights, weights * chances)
        )
        chances, weights = np.minimum(moment[mass > 0] / mass[mass > 0], 1.0), mass[mass > 0]
    n = np.arange(receptors + 1)
    ways = -np.log(receptors + 1) - special.betaln(n + 1, receptors - n + 1)
    total = np.zeros(receptors + 1)
    for start in range(0, len(chances), 256):
        p = chances[start : start + 256, None]
        logs = ways + special.xlogy(n, p) + special.xlog1py(receptors - n, -p)
        total += weights[start : start + 256] @ np.exp(logs)
    return total / total.sum()
