"""The bound receptors, read at the best instant of each symbol."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from chemrx._arrays import Flags, Floats, Ints
from chemrx._errors import InputError
from chemrx._link.channels.base import Mixture
from chemrx._link.channels.binding import binned, binomial, binomial_mixture

# The instants that are tried, in symbols from a symbol's start.
EARLIEST, LATEST = -1, 3
_BINS = 1024
# The most symbols of each kind that make up the joint law of several molecule types. The counts of
# two types have so few combinations that more can be afforded.
_MOST_CASES, _MOST_CASES_OF_TWO = 256, 4096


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
    chances, weights = binned(chances, chances, np.ones(len(chances)), _BINS)
    return binomial_mixture(chances, weights, receptors)


def clearest_mixture(
    symbols: Ints, counted: Flags, occupancy: Floats, receptors: int, size: int
) -> tuple[float, Mixture]:
    """Return the instant at which `size` symbols are mistaken least, and the counts' law there.

    `occupancy` is [type, symbol, step]. The instant is chosen by a normal approximation.
    """
    steps, flat = occupancy.shape[2], occupancy.reshape(len(occupancy), -1)
    groups = [np.flatnonzero(counted & (symbols == one)) * steps - 1 for one in range(size)]
    if absent := [one for one, group in enumerate(groups) if not len(group)]:
        raise InputError(
            f"The scored symbols hold no {absent[0]}, so its level is unknown. Check --keying, or "
            "lower --pilots."
        )

    few = [_evenly(group, min(len(group), _MOST_CASES)) for group in groups]

    def mistakes(offset: int) -> float:
        # After this transform the binomial's variance is the same at any occupancy.
        parts = [np.arcsin(np.sqrt(flat[:, group + offset])) for group in few]
        means = np.array([part.mean(axis=1) for part in parts])
        spreads = np.sqrt([part.var(axis=1).mean() + 1 / (4 * receptors) for part in parts])
        distances = np.linalg.norm(means[:, None] - means, axis=2) / (spreads[:, None] + spreads)
        return float(special.ndtr(-distances[np.triu_indices(size, 1)]).sum())

    best = min(range(EARLIEST * steps, LATEST * steps + 1), key=mistakes)
    if len(flat) == 1:
        laws = np.array([_distribution(flat[0, group + best], receptors) for group in groups])
        return best / steps, Mixture(np.ones(1), laws[None, :, None])
    cases = _MOST_CASES_OF_TWO if len(flat) == 2 else _MOST_CASES
    chances = flat[:, np.column_stack([_evenly(group, cases) for group in groups]) + best]
    laws = binomial(chances.transpose(1, 2, 0), receptors)
    return best / steps, Mixture(np.full(cases, 1 / cases), laws)


def _evenly(group: Ints, count: int) -> Ints:
    """Pick so many from all over a group, since a link may drift. Too few are repeated alike."""
    return group[np.arange(count) * len(group) // count]
