"""95% confidence intervals of a BER, and of the difference between two.

The method is the gamma interval of Fay and Feuer (1997) for a sum of weighted counts. Its units
are the runs, since the symbols of one run share a threshold, and its variance has the correction
for few units of Korn and Graubard (1998). Its upper limit supposes one more cluster of errors
than was seen, which keeps it honest when errors are few. `unseen_errors` sizes that cluster.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from chemrx._arrays import Floats

_TAIL = 0.025
_Z = float(special.ndtri(1 - _TAIL))
# The errors of a burst, such as follows one wrong decision of `feedback`, in short runs and in long
# ones, and the number of runs from which bursts would show in the runs themselves.
_SHORT_BURST, _LONG_BURST, _RUNS_TO_SEE_BURSTS = 3, 8, 32
# The number of runs from which the worst cells would show.
_RUNS_TO_SEE_BAD_CELLS = 64
# A low BER changes severalfold with each receptor by which a cell's threshold is off, so weighted
# runs have a longer tail than counted ones.
_WEIGHTED_TAIL = 3


@dataclass(frozen=True)
class Sample:
    """The mean errors of independent runs, as [run] or [run, frame]."""

    per_run: Floats
    # The number of symbols behind each mean.
    symbols: int
    # Whether each cell drew its own constants or counts, so that a few may not work at all.
    cells_differ: bool = False
    # What one more wrong symbol could count. It is below 1 only under importance sampling.
    weight: Any = 1.0

    @property
    def runs(self) -> int:
        return len(self.per_run)

    @property
    def mean(self) -> Any:
        return self.per_run.mean(axis=0)


def standard_error(per_run: Floats) -> Any:
    runs = len(per_run)
    return per_run.std(axis=0, ddof=1) / math.sqrt(runs) if runs > 1 else math.nan


def interval(sample: Sample) -> tuple[Any, Any]:
    """Return the low and the high end. One run says nothing of the spread, and gets 0 to 1."""
    mean = sample.mean
    if sample.runs < 2 or not sample.symbols:
        return mean * 0, mean * 0 + 1
    # Above one half, the right decisions are the rare events, so those are counted instead.
    mirrored = mean > 0.5
    errors = np.where(mirrored, 1 - sample.per_run, sample.per_run) * sample.symbols
    total, variance = np.maximum(errors.sum(axis=0), 0), _variance_of_total(errors)
    # Few runs can agree by chance, so the lower limit supposes that one error was one too many.
    spare = np.minimum(total / sample.runs, sample.weight)
    unseen = np.maximum(unseen_errors(sample, errors), _ratio(variance, total))
    low = _gamma_quantile(total, variance + spare**2, _TAIL)
    high = _gamma_quantile(total + unseen, variance + unseen**2, 1 - _TAIL)
    low, high = (np.minimum(end / (sample.runs * sample.symbols), 1) for end in (low, high))
    return np.where(mirrored, 1 - high, low)[()], np.where(mirrored, 1 - low, high)[()]


def paired_difference(first: Sample, second: Sample) -> tuple[float, float, float]:
    """Return the mean of first - second over the runs that both have, and its interval.

    A difference may have either sign, so this is the normal form of the gamma interval: the
    paired Student interval, with an unseen cluster of errors on each side.
    """
    runs = min(first.runs, second.runs)
    differences = first.per_run[:runs] - second.per_run[:runs]
    mean = float(differences.mean())
    if runs < 2:
        return mean, -1.0, 1.0
    errors = differences * first.symbols
    variance = _variance_of_total(errors)
    below, above = (
        (unseen + _Z * math.sqrt(variance + unseen**2)) / (runs * first.symbols)
        for unseen in (unseen_errors(second, -errors), unseen_errors(first, errors))
    )
    return mean, max(mean - below, -1.0), min(mean + above, 1.0)


def unseen_errors(sample: Sample, errors: Floats) -> Any:
    """Return the size of a cluster of errors that these runs may well have missed.

    It is the largest of four: one error, a burst, a run somewhat worse than the worst one seen,
    and, where cells differ, a cell that only guesses. The last three fade as the runs grow in
    number, because the runs' own variance then shows them.
    """
    runs, guessing = len(errors), sample.symbols / 2
    burst = min(np.clip(sample.symbols / 6, _SHORT_BURST, _LONG_BURST), guessing)
    burst *= min(1, _RUNS_TO_SEE_BURSTS / runs)
    excess = errors.max(axis=0) - errors.mean(axis=0)
    tail = np.where(sample.weight < 1, _WEIGHTED_TAIL, 1)
    worse_run = excess * tail * math.sqrt(_RUNS_TO_SEE_BAD_CELLS / runs)
    broken_cell = sample.cells_differ * guessing * min(1, _RUNS_TO_SEE_BAD_CELLS / runs)
    whole_run = np.maximum(np.minimum(worse_run, guessing), broken_cell)
    return np.maximum(sample.weight * max(1, burst), whole_run)


def equivalent_errors(sample: Sample) -> float:
    """Return how many errors, counted plainly, would give an interval of this relative width."""
    low, high = interval(sample)
    return float((2 * _Z * sample.mean / (high - low)) ** 2) if sample.runs > 1 else 0.0


def _variance_of_total(errors: Floats) -> Any:
    runs = len(errors)
    return runs * errors.var(axis=0, ddof=1) * (special.stdtrit(runs - 1, 1 - _TAIL) / _Z) ** 2


def _ratio(top: Any, bottom: Any) -> Any:
    """Divide, with 0 where there is nothing to divide by."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0.0)


def _gamma_quantile(mean: Any, variance: Any, level: float) -> Any:
    scale = _ratio(variance, mean)
    return np.where(scale == 0, mean, scale * special.gammaincinv(_ratio(mean, scale), level))
