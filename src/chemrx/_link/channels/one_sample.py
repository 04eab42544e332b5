"""The best threshold on the bound receptors, read at the best instant of each symbol."""

from dataclasses import dataclass

import numpy as np

from chemrx._arrays import Flags, Floats, Ints
from chemrx._link.channels.binding import binomial_mixture

# The instants that are tried, in symbols from a symbol's start.
EARLIEST, LATEST = -1, 3
_BINS = 1024


@dataclass(frozen=True, eq=False)
class OneSample:
    """`instant` is in symbols from the symbol's start, and `likelihood` is [bit, n] there."""

    instant: float
    threshold: int
    ber: float
    likelihood: Floats


def best_instant(
    bits: Ints, counted: Flags, occupancy: Floats, receptors: int, equal_priors: bool
) -> OneSample:
    """Search `occupancy`, which is [symbol, step], over the symbols that are `counted`.

    A recording's bits count as often as they were sent. Random ones have `equal_priors`.
    """
    steps, flat = occupancy.shape[1], occupancy.ravel()
    groups = [np.flatnonzero(counted & (bits == bit)) * steps - 1 for bit in (0, 1)]
    priors = [0.5 if equal_priors else len(group) / counted.sum() for group in groups]

    def separation(offset: int) -> float:
        if not all(map(len, groups)):
            return 0.0
        zeros, ones = (flat[group[:: 1 + len(group) // 1000] + offset] for group in groups)
        spread = sum(np.sqrt(p.var() + np.mean(p * (1 - p)) / receptors) for p in (zeros, ones))
        return float((ones.mean() - zeros.mean()) / (spread + 1e-12))

    def detector(offset: int) -> OneSample:
        likelihood = np.array([_distribution(flat[g + offset], receptors) for g in groups])
        false_ones = np.append(np.cumsum(likelihood[0, ::-1])[::-1], 0.0)
        false_zeros = np.insert(np.cumsum(likelihood[1]), 0, 0.0)
        rates = priors[0] * false_ones + priors[1] * false_zeros
        return OneSample(offset / steps, int(rates.argmin()), float(rates.min()), likelihood)

    # The exact BER is costly, so it is worked out where the two bits' levels lie far apart.
    offsets = sorted(range(EARLIEST * steps, LATEST * steps + 1), key=separation, reverse=True)
    tried = max(3, min(steps, 400_000 // (min(int(counted.sum()), _BINS) * receptors)))
    return min(map(detector, offsets[:tried]), key=lambda found: found.ber)


def _distribution(chances: Floats, receptors: int) -> Floats:
    if not len(chances):
        return np.full(receptors + 1, 1 / (receptors + 1))
    # In arcsine space a bin is far narrower than the binomial's own spread, at any occupancy.
    bins = (np.arcsin(np.sqrt(chances)) * (2 * _BINS / np.pi)).astype(np.int64)
    mass, moment = np.bincount(bins).astype(float), np.bincount(bins, chances)
    used = mass > 0
    return binomial_mixture(np.minimum(moment[used] / mass[used], 1.0), mass[used], receptors)
