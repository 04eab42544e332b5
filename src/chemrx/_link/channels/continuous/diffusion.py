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

    def _peak_and_width(self) -> tuple[float, float]:
        """Return when the level at the receiver's centre peaks, and about how long that lasts."""
        speed = self.distance * math.sqrt(self.flow**2 + 4 * self.diffusion * self.decay)
        peak = self.distance**2 / (3 * self.diffusion + math.hypot(3 * self.diffusion, speed))
        extent = max(math.sqrt(2 * self.diffusion * peak), self.radius)
        return peak, 2 * extent * peak / self.distance

    @functools.cached_property
    def start_seconds(self) -> float:
        """A pulse that takes longer than a symbol to arrive shifts the symbols with it."""
        period, (peak, width) = self.symbol_time, self._peak_and_width()
        if peak <= period:
            return 0.0
        starts = np.linspace(max(peak - period - 5 * width, 0), peak - period, 500)
        rises = self.concentration(starts + period) - self.concentration(starts)
        # A pulse that is briefer than a symbol should lie amid its symbol, and not at the end.
        return float(max(starts[np.argmax(rises)], min(peak - 2 * width, peak - period / 2)))

    def _means_of(self, first: int, last: int, points: int) -> Floats:
        times = first + (np.arange((last - first) * CELLS * points) + 0.5) / (CELLS * points)
        levels = self.concentration(self.start_seconds + times * self.symbol_time)
        return levels.reshape(-1, CELLS, points).mean(axis=2)

    @functools.cached_property
    def _onset(self) -> Floats:
        """The response up to _EARLY symbols, with enough points a cell to resolve the pulse."""
        lead = min(math.ceil(self.start_seconds / self.symbol_time), _MOST_LEAD)
        near, cell = min(lead, MARGIN), self.symbol_time / CELLS
        points = int(np.clip(16 * cell / self._peak_and_width()[1], 16, 2048))
        return np.vstack([self._means_of(-lead, -near, 1), self._means_of(-near, _EARLY, points)])

    def response(self, symbols: int) -> tuple[Floats, int]:
        tail = self._means_of(_EARLY, max(symbols, _EARLY), 1)
        return np.vstack([self._onset, tail]), len(self._onset) - _EARLY

    def describe(self) -> str:
        text = (
            "diffusion in continuous time, with the whole tail: a symbol lasts "
            f"{self.symbol_time:g} s (--symbol-time)."
        )
        if self.start_seconds:
            text += f" Each starts {self.start_seconds:.4g} s after its release, as that arrives."
        if (width := self._peak_and_width()[1]) < self.symbol_time / CELLS:
            text += f" The peak lasts only {width:.2g} s, and is spread over 1/{CELLS} of a symbol."
        return f"{text}\n{super().describe()}"


def continuous_diffusion(sampled: Diffusion) -> ContinuousDiffusion:
    shared = ("name", "kd", "k_minus", "receptors", "noise", "signal_cv", "noise_cv")
    own = ("symbol_time", "molecules", "distance", "diffusion")
    return ContinuousDiffusion(**{key: getattr(sampled, key) for key in (*shared, *own)})
