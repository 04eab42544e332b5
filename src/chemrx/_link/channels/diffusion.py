"""Diffusion in open space, sampled once a symbol."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from chemrx._arrays import Floats
from chemrx._link.channels.modelled import Modelled


@dataclass(frozen=True)
class Diffusion(Modelled):
    """A point release into open space, sampled at each pulse's peak.

    The `memory` previous releases add to the sample. Older ones count as cleared.
    """

    strength = "molecules"

    molecules: float = 1000.0
    distance: float = 0.75e-6
    diffusion: float = 1e-10
    symbol_time: float = 5e-3
    memory: int = 5

    def _samples(self, symbols: int) -> Floats:
        """Return what one release adds to its own sample, and to those of the next symbols."""
        peak = self.distance**2 / (6 * self.diffusion)
        spread = 4 * self.diffusion * (peak + self.symbol_time * np.arange(symbols + 1))
        return self.molecules * (math.pi * spread) ** -1.5 * np.exp(-(self.distance**2) / spread)

    def mean_signal(self) -> Floats:
        taps = self._samples(self.memory)
        earlier = (np.arange(2**self.memory)[:, None] >> np.arange(self.memory)) & 1
        return np.add.outer(earlier @ taps[1:], [0.0, taps[0]])

    def tail_dropped(self) -> float:
        """Return the share of a release's effect on later symbols that lies beyond `memory`."""
        count = 10_000
        tail = self._samples(count)[1:]
        # Further out the samples fall as t ** -1.5, whose sum from n on is 2 n times the nth.
        total = tail.sum() + 2 * count * tail[-1]
        return float(1 - tail[: self.memory].sum() / total) if total else 0.0

    def reading(self) -> dict[str, Any]:
        return {"tail_dropped": self.tail_dropped()}

    def describe(self) -> str:
        return (
            f"diffusion, sampled once a symbol: a memory of {self.memory} symbols drops "
            f"{self.tail_dropped():.0%} of each pulse's tail. --continuous keeps all of it."
        )
