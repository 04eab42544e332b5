"""Confidence intervals of a BER."""

import math
from typing import Any

import numpy as np
from scipy import special

from chemrx._arrays import Floats


def interval(per_run: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean over runs and its 95% Student interval, cut to [0, 1].

    Symbols within a run share a threshold, so only runs are independent. One run says nothing
    about the spread, and gets the whole of [0, 1].
    """
    mean, runs = per_run.mean(axis=0), len(per_run)
    half = special.stdtrit(runs - 1, 0.975) * standard_error(per_run) if runs > 1 else 1.0
    return mean, np.clip(mean - half, 0, 1), np.clip(mean + half, 0, 1)


def standard_error(per_run: Floats) -> Any:
    runs = len(per_run)
    return per_run.std(axis=0, ddof=1) / math.sqrt(runs) if runs > 1 else math.nan
