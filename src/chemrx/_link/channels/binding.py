"""Receptors in equilibrium with a ligand."""

import numpy as np
from scipy import special

from chemrx._arrays import Floats

_BINS = 4096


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
