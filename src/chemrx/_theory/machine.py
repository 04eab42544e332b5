"""A Boltzmann machine as a detector."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from chemrx._errors import InputError, number, whole
from chemrx._link.channel import Channel, Floats
from chemrx._link.factory import ChannelLike, make_channel

# Each receptor becomes a species, a reaction and a module.
MAX_RECEPTORS = 256
_STREAM = 11
_CHUNK = 100_000


@dataclass(frozen=True, eq=False)
class Machine:
    """The part of a fully visible machine that decides: the bit's bias and its weights.

    With the receptors y clamped, the bit is 1 with probability sigmoid(bias + weights . y).
    Get one from `chemrx.train` or `Machine.from_threshold`.
    """

    bias: float
    weights: Floats
    # How the machine came about, as JSON data.
    origin: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        weights = np.array(self.weights, float)
        if weights.ndim != 1 or not np.isfinite(weights).all():
            raise InputError("weights must be a list of finite numbers, one for each receptor.")
        whole("The number of receptors", len(weights), 1, MAX_RECEPTORS)
        object.__setattr__(self, "weights", weights)
        object.__setattr__(self, "bias", number("bias", self.bias, -np.inf))

    @classmethod
    def from_threshold(cls, threshold: int, receptors: int = 30, weight: float = 2.0) -> "Machine":
        """Return Theorem 1's machine, which favours 1 from `threshold` bound receptors upwards."""
        receptors = whole("receptors", receptors, 1, MAX_RECEPTORS)
        threshold = whole("threshold", threshold, 0, receptors + 1)
        weight = number("weight", weight, strict=True)
        origin = {"method": "threshold", "threshold": threshold, "weight": weight}
        return cls(-(threshold - 0.5) * weight, np.full(receptors, weight), origin)

    def probability(self, states: Any) -> Floats:
        """Return Pr[bit = 1] for receptor states of 0 or 1, given as [..., receptor]."""
        states = np.asarray(states, float)
        if states.shape[-1:] != self.weights.shape:
            raise InputError(f"The machine reads {len(self.weights)} receptors. Give that many.")
        return np.asarray(special.expit(self.bias + states @ self.weights))

    def hypothetical_ber(
        self,
        channel: ChannelLike = "s1",
        *,
        symbols: int = 1_000_000,
        gibbs_samples: int = 500,
        seed: int = 0,
    ) -> float:
        """Return the BER without chemistry, as the paper measures it.

        Each of the `symbols` is decided by the majority of `gibbs_samples` draws of the bit.
        The draws are independent, so the chance of a wrong majority is computed, not sampled.
        """
        wanted = None if isinstance(channel, Channel) else len(self.weights)
        link = make_channel(channel, receptors=wanted)
        symbols, draws = whole("symbols", symbols, 2), whole("gibbs_samples", gibbs_samples, 1)
        rng = np.random.default_rng([whole("seed", seed), _STREAM])
        errors = 0.0
        for start in range(0, symbols, _CHUNK):
            bits = rng.integers(0, 2, min(_CHUNK, symbols - start))
            chance = self.probability(link._states(bits, rng))
            # At least half of the draws are 1. Beyond ten standard deviations that is certain.
            decides_one = (chance >= 0.5) * 1.0
            close = np.abs(chance - 0.5) < 5 / np.sqrt(draws)
            decides_one[close] = special.bdtrc((draws - 1) // 2, draws, chance[close])
            errors += float(np.abs(bits - decides_one).sum())
        return errors / symbols
