"""Diffusion in open space, sampled once a symbol."""

import math
from dataclasses import dataclass

import numpy as np

from chemrx._arrays import Floats
from chemrx._link.channels.modelled import Modelled


@dataclass(frozen=True)
class Diffusion(Modelled):
    """A point release into open space, sampled at each pulse's peak.

    The `memory` previous releases add to the sample. Older ones count as cleared.
    """

    molecules: float = 1000.0
    distance: float = 0.75e-6
    diffusion: float = 1e-10
    symbol_time: float = 5e-3
    memory: int = 5

    def mean_signal(self) -> Floats:
        peak = self.distance**2 / (6 * self.diffusion)
        spread = 4 * self.diffusion * (peak + self.symbol_time * np.arange(self.memory + 1))
        taps = self.molecules * (math.pi * spread) ** -1.5 * np.exp(-(self.distance**2) / spread)
        earlier = (np.arange(2**self.memory)[:, None] >> np.arange(self.memory)) & 1
        return np.add.outer(earlier @ taps[1:], [0.0, taps[0]])
