"""What the channels share that add up one response for each 1, on top of a background."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._link.channels import snr
from chemrx._link.channels.modelled import lognormal
from chemrx._link.channels.waveform import MARGIN, Waveform, held_doses


@dataclass(frozen=True, eq=False, kw_only=True)
class Releases(Waveform):
    """The size of each release, and the background in each symbol, vary log-normally."""

    # The parameter that scales the response, and so sets the signal-to-noise ratio.
    strength = "signal"

    noise: float = 0.0
    noise_cv: float = 0.0
    signal_cv: float = 0.0

    @abstractmethod
    def response(self, symbols: int) -> tuple[Floats, int]:
        """Return a 1's mean levels as [symbol, cell], and how many rows precede its own symbol.

        Rows past this many `symbols` are not needed.
        """

    @property
    def snr_db(self) -> float:
        return snr.decibels(self.peak(), self.noise)

    def peak(self) -> float:
        """Return the highest level that one release adds."""
        return float(self.response(2 * MARGIN)[0].max())

    def doses(self, bits: Ints, rng: np.random.Generator, edges: Floats) -> Floats:
        sent = np.pad(bits, MARGIN)
        first, second = rng.standard_normal((len(sent), 2)).T
        signal = superpose(sent * lognormal(self.signal_cv, first), *self.response(len(sent)))
        levels = signal + self.noise * lognormal(self.noise_cv, second)[:, None]
        return held_doses(np.maximum(levels, 0.0) / self.kd, edges)

    def parameters(self) -> tuple[str, ...]:
        return (*super().parameters(), "snr_db")

    def with_values(self, values: Mapping[str, float]) -> Self:
        rest = super().with_values({k: v for k, v in values.items() if k != "snr_db"})
        if "snr_db" not in values:
            return rest
        factor = snr.factor(self.name, values, self.strength, rest.peak(), rest.noise)
        return rest.with_values({self.strength: getattr(rest, self.strength) * factor})


def superpose(sizes: Floats, response: Floats, lead: int) -> Floats:
    """Add up one response for each symbol, scaled by its size. The result is [symbol, cell]."""
    response = response[: len(sizes) + lead]
    length = 1 << (len(sizes) + len(response)).bit_length()
    if len(response) == 1:
        return np.outer(sizes, response[0])
    spectrum = np.fft.rfft(sizes, length) * np.fft.rfft(response.T, length)
    return np.fft.irfft(spectrum, length).T[lead : lead + len(sizes)]
