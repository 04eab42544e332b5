"""Tells a symbol time from its multiples and fractions, which share its rhythm."""

import numpy as np

from chemrx._arrays import Ints
from chemrx._link.fitting.acquisition.reading import Reading, pulse_fit, read
from chemrx._link.fitting.curve import Curve

_MULTIPLES, _FRACTIONS = (2, 3, 4, 5, 6, 7, 8), (2, 3)
# Beyond this share of releases that are out of step with it, a longer symbol is not even tried.
_HOPELESS = 0.4
# A shorter symbol is needed if this many flanks are out of step with the longer one, which a
# pause cannot cause, and if the longer one has this many times its misfit.
_FEWEST_OUT_OF_STEP, _WORSE = 3, 1.2
_FAR_WORSE = 2.0  # and then a single flank is enough


def better_reading(curve: Curve, reading: Reading) -> Reading | None:
    """Return a reading at a multiple or a fraction of this one's period that suits the trace more.

    Half the true symbol explains a trace as well as the true one, with every bit doubled. So the
    longest symbol that misses nothing is the right one.
    """
    for factor in reversed(_MULTIPLES):
        gaps = _gaps(reading, 1)
        if np.count_nonzero(gaps % factor) < _HOPELESS * len(gaps):
            longer = read(curve, reading.period * factor, sign=reading.sign)
            if longer and not _needs_shorter(curve, longer, reading):
                return longer
    for factor in _FRACTIONS:
        shorter = read(curve, reading.period / factor, sign=reading.sign)
        # A followed clock has so much freedom that a shorter one always fits a little better.
        if shorter and shorter.even and _needs_shorter(curve, reading, shorter):
            return shorter
    return None


def _gaps(reading: Reading, change: int) -> Ints:
    """Return the symbols between the starts (+1) or the ends (-1) of the runs of ones."""
    return np.diff(np.flatnonzero(np.diff(reading.bits, prepend=0) == change))


def _needs_shorter(curve: Curve, longer: Reading, shorter: Reading) -> bool:
    gaps = np.append(_gaps(shorter, 1), _gaps(shorter, -1))
    out_of_step = np.count_nonzero(gaps % round(longer.period / shorter.period))
    misfits = [pulse_fit(curve, each, longer)[1] for each in (longer, shorter)]
    if out_of_step < _FEWEST_OUT_OF_STEP:
        return bool(out_of_step) and longer.even and misfits[0] > _FAR_WORSE * misfits[1]
    # A clock that is followed can jump to the releases between its edges, and so fit them too.
    strained = shorter.even and not longer.even
    return misfits[0] > (1 / _WORSE if strained else _WORSE) * misfits[1]
