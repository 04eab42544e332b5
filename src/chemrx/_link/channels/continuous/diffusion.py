"""Diffusion in open space in continuous time, with a flow, decay and the whole tail."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from chemrx._arrays import Floats
from chemrx._link.channels.continuous.releases import Releases
from chemrx._link.channels.diffusion import Diffusion
from chemrx._link.channels.waveform import CELLS, MARGIN

# The symbols of a response in which each cell is averaged, because the level still moves fast.
_EARLY = 8
_MOST_LEAD = 2000


@dataclass(frozen=True, eq=False, kw_only=True)
class ContinuousDiffusion(Releases):
    """Each 1 releases `molecules` at one point. All quantities are in SI units.

    `flow` is the speed towards the receiver, and `decay` the rate at which molecules vanish.
    The receiver senses the mean concentration in a sphere of `radius`, or at a point if that is 0.
    """

    kind = "diffusion"
    strength = "molecules"
    settable = (
        *("symbol_time", "molecules", "distance", "diffusion", "flow", "decay", "radius"),
        *("noise", "signal_cv", "noise_cv"),
    )

    molecules: float
    distance: float
    diffusion: float
    flow: float = 0.0
    decay: float = 0.0
    radius: float = 0.0

    def concentration(self, seconds: Floats) -> Floats:
        """Return the concentration at these times after one release."""
        after = np.maximum(seconds, 1e-9 * self.symbol_time)
        variance = 2 * self.diffusion * after
        offset = (self.distance - self.flow * after) ** 2 / variance
        if self.radius:
            inside = special.chndtr(self.radius**2 / variance, 3, np.minimum(offset, 1e9))
            density = inside / (4 / 3 * math.pi * self.radius**3)
        else:
            density = (2 * math.pi * variance) ** -1.5 * np.exp(-offset / 2)
        return np.where(seconds > 0, self.molecules * density * np.exp(-self.decay * after), 0.0)

    @functools.cached_property
    def start_seconds(self) -> float:
        """A pulse that takes longer than a symbol to arrive shifts the symbols with it."""
        latest = max(self.distance**2 / (6 * self.diffusion), self.symbol_time)
        starts = np.append(0, np.geomspace(min(1e-2 * self.symbol_time, latest), latest, 4000))
        rises = self.concentration(starts + self.symbol_time) - self.concentration(starts)
        if self.concentration(starts[starts <= self.symbol_time]).max() >= rises.max():
            return 0.0
        # A pulse that is briefer than a symbol then lies amid its symbol, and not at the end.
        steepest = float(starts[np.argmax(rises)])
        window = steepest + self.symbol_time * np.linspace(0, 1, CELLS + 1)
        levels = self.concentration(window)
        onset = float(window[np.argmax(levels > 0.05 * levels.max())])
        return min(onset, steepest + self.symbol_time / 2)

    def response(self, symbols: int) -> tuple[Floats, int]:
        lead = min(math.ceil(self.start_seconds / self.symbol_time), _MOST_LEAD)

        def means(first: int, last: int, points: int) -> Floats:
            times = first + (np.arange((last - first) * CELLS * points) + 0.5) / (CELLS * points)
            levels = self.concentration(self.start_seconds + times * self.symbol_time)
            return levels.reshape(-1, CELLS, points).mean(axis=2)

        parts = [(-lead, -min(lead, MARGIN), 1), (-min(lead, MARGIN), _EARLY, 16)]
        parts.append((_EARLY, max(symbols, _EARLY), 1))
        return np.vstack([means(*part) for part in parts]), lead

    def describe(self) -> str:
        late = f" Symbols start {self.start_seconds:.4g} s after their release, as it arrives."
        return (
            f"diffusion in continuous time, with the whole tail: a symbol lasts "
            f"{self.symbol_time:g} s (--symbol-time).{late if self.start_seconds else ''}\n"
            f"{super().describe()}"
        )


def continuous_diffusion(sampled: Diffusion) -> ContinuousDiffusion:
    shared = ("name", "kd", "k_minus", "receptors", "noise", "signal_cv", "noise_cv")
    own = ("symbol_time", "molecules", "distance", "diffusion")
    return ContinuousDiffusion(**{key: getattr(sampled, key) for key in (*shared, *own)})
