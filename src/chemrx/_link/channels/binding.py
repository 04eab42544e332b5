"""Receptors that bind a ligand: in equilibrium with it, or following it in time."""

import numpy as np
from scipy import special

from chemrx._arrays import Floats

_BINS = 4096


def occupancy(concentration: Floats, kd: float) -> Floats:
    """Return the probability that one receptor is bound."""
    return concentration / (concentration + kd)


def binomial(chances: Floats, receptors: int) -> Floats:
    """Return the distribution of the bound count, along a new last axis."""
    n, p = np.arange(receptors + 1), chances[..., None]
    ways = -np.log(receptors + 1) - special.betaln(n + 1, receptors - n + 1)
    return np.exp(ways + special.xlogy(n, p) + special.xlog1py(receptors - n, -p))


def binomial_mixture(chances: Floats, weights: Floats, receptors: int) -> Floats:
    """Return the distribution of the bound count when the occupancy itself is random."""
    if len(chances) > _BINS and len(chances) * receptors > 2e6:
        chances, weights = binned(chances, chances, weights, _BINS)
    total = np.zeros(receptors + 1)
    for start in range(0, len(chances), 256):
        part = slice(start, start + 256)
        total += weights[part] @ binomial(np.minimum(chances[part], 1.0), receptors)
    return total / total.sum()


def binned(values: Floats, chances: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the mean and the weight of the values in each of `count` bins of their occupancy.

    In arcsine space a bin is far narrower than the binomial's own spread, at any occupancy.
    """
    bins = (np.arcsin(np.sqrt(chances)) * (2 * count / np.pi)).astype(np.int64)
    mass, moment = (np.asarray(np.bincount(bins, w), float) for w in (weights, weights * values))
    return moment[mass > 0] / mass[mass > 0], mass[mass > 0]


def merged(levels: Floats, weights: Floats, kd: float) -> tuple[Floats, Floats]:
    """Thin many weighted levels out to as many as receptors can tell apart."""
    if len(levels) <= _BINS:
        return levels, weights
    return binned(levels, occupancy(levels, kd), weights, _BINS)


def moving_occupancy(ligand: Floats, release_rates: Floats) -> Floats:
    """Solve dp/dt = rate (ligand (1 - p) - p) exactly, from equilibrium with the first level.

    `ligand` is c / K_D as [symbol, step], held within each step, and the rates are per symbol.
    The result is p at the end of each step.
    """
    settled = occupancy(ligand, 1.0)
    kept = np.exp(-release_rates[:, None] * (1 + ligand) / ligand.shape[1])
    # Within a symbol, p is linear in its value at the symbol's start. So all symbols are solved
    # at once from 0, and only their starting values are found one after the other.
    gained, level = np.empty_like(ligand), np.zeros(len(ligand))
    for step in range(ligand.shape[1]):
        gained[:, step] = level = settled[:, step] + (level - settled[:, step]) * kept[:, step]
    kept = np.cumprod(kept, axis=1)
    starts = [float(settled[0, 0])]
    for share, gain in zip(kept[:-1, -1].tolist(), level[:-1].tolist(), strict=True):
        starts.append(starts[-1] * share + gain)
    return np.clip(gained + kept * np.array(starts)[:, None], 0.0, 1.0)


def held_levels(ligand: Floats, release_rates: Floats, steps: int) -> Floats:
    """Merge the fine steps of `moving_occupancy` into fewer, which bind as many receptors.

    Only free receptors bind, so each moment counts by their share. The plain mean would overstate
    a burst that is briefer than a step, because it ignores that the burst saturates them.
    """
    ends = moving_occupancy(ligand, release_rates)
    gained = np.diff(ends.ravel(), prepend=occupancy(ligand[:1, 0], 1.0)).reshape(ends.shape)
    # The binding equation, integrated over a fine step, gives the mean free share in it.
    free = np.maximum(1 + gained * ligand.shape[1] / release_rates[:, None], 1e-12) / (1 + ligand)
    shape = (len(ligand), steps, -1)
    return (ligand * free).reshape(shape).sum(axis=2) / free.reshape(shape).sum(axis=2)
