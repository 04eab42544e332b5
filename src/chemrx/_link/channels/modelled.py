"""What the modelled channels share: a signal, log-normal noise and identical receptors.

Concentrations are in molecules per cubic metre, and every other quantity is in SI units.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._errors import InputError, number, whole
from chemrx._link.channels import snr
from chemrx._link.channels.base import ChannelModel, histories
from chemrx._link.channels.binding import binomial_mixture, occupancy
from chemrx._options.channel import MAX_MEMORY, MAX_RECEPTORS, USUAL_RECEPTORS

_POSITIVE = ("k_plus", "k_minus", "distance", "diffusion", "symbol_time")


@dataclass(frozen=True)
class Modelled(ChannelModel):
    """Signal plus log-normal noise, read by identical receptors. `cv` is sd / mean."""

    # The parameter that scales the signal, and so sets the signal-to-noise ratio.
    strength = "signal"

    name: str
    receptors: int = USUAL_RECEPTORS
    noise: float = 1.5e19
    noise_cv: float = 0.0
    signal_cv: float = 0.0
    k_plus: float = 2e-19  # the paper prints 2e19, which would bind every receptor always
    k_minus: float = 20.0

    def __post_init__(self) -> None:
        for key in (key for key in self.parameters() if key != "snr_db"):
            value = getattr(self, key)
            if key == "receptors":
                value = whole(key, value, 1, MAX_RECEPTORS)
            elif key == "memory":
                value = whole(key, value, 0, MAX_MEMORY)
            else:
                high = 10.0 if key.endswith("_cv") else 1e100
                value = number(key, value, 0.0, high, strict=key in _POSITIVE)
            if key != "kd":
                object.__setattr__(self, key, value)

    @property
    def kd(self) -> float:
        return self.k_minus / self.k_plus

    @property
    def snr_db(self) -> float:
        return snr.decibels(float(self.mean_signal()[0, 1]), self.noise)

    @abstractmethod
    def mean_signal(self) -> Floats:
        """Return the mean signal concentration as [history, bit]."""

    def parameters(self) -> tuple[str, ...]:
        return (*(field.name for field in fields(self) if field.name != "name"), "kd", "snr_db")

    def with_values(self, values: Mapping[str, float]) -> Self:
        if "snr_db" in values:
            rest = self.with_values({k: v for k, v in values.items() if k != "snr_db"})
            signal = float(rest.mean_signal()[0, 1])
            factor = snr.factor(self.name, values, self.strength, signal, rest.noise)
            return rest.with_values({self.strength: getattr(rest, self.strength) * factor})
        if "kd" not in values:
            return super().with_values(values)
        if "k_minus" in values:
            raise InputError("kd is k_minus / k_plus. Set kd or k_minus, not both.")
        rest = super().with_values({key: value for key, value in values.items() if key != "kd"})
        return rest.with_values({"k_minus": number("kd", values["kd"], strict=True) * rest.k_plus})

    def sample(self, bits: Ints, rng: np.random.Generator) -> Ints:
        bits = np.asarray(bits, np.int64)
        first, second = rng.standard_normal((2, len(bits)))
        signal = self.mean_signal()[histories(bits, self.memory), bits] * lognormal(
            self.signal_cv, first
        )
        noise = self.noise * lognormal(self.noise_cv, second)
        return rng.binomial(self.receptors, occupancy(signal + noise, self.kd))

    def likelihood_by_history(self) -> Floats:
        gains, gain_weights = _quadrature(self.signal_cv, self.receptors)
        noises, noise_weights = _quadrature(self.noise_cv, self.receptors)
        weights = np.outer(gain_weights, noise_weights).ravel()

        def distribution(signal: float) -> Floats:
            level = np.add.outer(signal * gains, self.noise * noises).ravel()
            return binomial_mixture(occupancy(level, self.kd), weights, self.receptors)

        return np.array([[distribution(signal) for signal in pair] for pair in self.mean_signal()])


def lognormal(cv: float, normal: Floats) -> Floats:
    """Map standard normal values to log-normal ones with mean 1."""
    variance = math.log1p(cv**2)
    return np.exp(math.sqrt(variance) * normal - variance / 2)


def _quadrature(cv: float, receptors: int) -> tuple[Floats, Floats]:
    """Return nodes and weights for a log-normal factor, by the trapezoidal rule.

    The nodes lie closer than the binomial is wide, so the error falls off exponentially.
    """
    if cv == 0:
        return np.ones(1), np.ones(1)
    count = max(65, math.ceil(16 * math.sqrt(math.log1p(cv**2) * receptors)))
    normal = np.linspace(-8, 8, min(count, 1500))
    weights = np.exp(-(normal**2) / 2)
    return lognormal(cv, normal), weights / weights.sum()
