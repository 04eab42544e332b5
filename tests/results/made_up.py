"""Runs with a known BER, drawn without any chemistry, so that thousands of trials are cheap."""

import json

import numpy as np
import xarray as xr
from scipy import stats


def independent(rate):
    return lambda rng, runs, symbols: (rng.random((runs, symbols)) < rate) * 1.0


def with_a_floor(rng, runs, symbols):
    """Like `fixed`: stray counts in every symbol, and errors that score less than 1."""
    wrong = rng.random((runs, symbols)) < 0.006
    return np.where(wrong, rng.uniform(0.6, 1, wrong.shape), rng.exponential(3e-4, wrong.shape))


def in_bursts(rng, runs, symbols):
    """Like `feedback`: one error makes the next likely."""
    draws, wrong = rng.random((runs, symbols)), np.zeros((runs, symbols + 1))
    wrong[:, 0] = rng.random(runs) < 0.02
    for n in range(symbols):
        wrong[:, n + 1] = draws[:, n] < np.where(wrong[:, n], 0.51, 0.01)
    return wrong[:, 1:]


def in_cascades(rng, runs, symbols):
    """Like `feedback` on a good channel: errors are rare, but a cell can go astray for long."""
    astray = (rng.random((runs, 1)) < 0.06) & (np.arange(symbols) < symbols // 10)
    return (rng.random((runs, symbols)) < np.where(astray, 0.35, 0.001)) * 1.0


def shared_threshold(rng, runs, symbols):
    """Like a learner: each run has its own threshold, and so its own BER."""
    return (rng.random((runs, symbols)) < rng.beta(1, 49, (runs, 1))) * 1.0


def some_broken(rng, runs, symbols):
    """Like cells with spread constants: three in a hundred only guess."""
    rates = np.where(rng.random((runs, 1)) < 0.03, 0.5, 0.007)
    return (rng.random((runs, symbols)) < rates) * 1.0


# Each way to draw, with its exact BER and whether its cells differ.
KINDS = {
    "few errors": (independent(0.003), 0.003, False),
    "guessing": (independent(0.5), 0.5, False),
    "inverted": (independent(0.99), 0.99, False),
    "floor": (with_a_floor, 0.006 * 0.8 + 0.994 * 3e-4, False),
    "bursts": (in_bursts, 0.02, False),
    "cascades": (in_cascades, 0.001 + 0.006 * 0.349, False),
    "shared threshold": (shared_threshold, 0.02, False),
    "broken cells": (some_broken, 0.03 * 0.5 + 0.97 * 0.007, True),
}

# S1 with 100 receptors, and the chance of each count under the channel and under the tilt.
_COUNTS = np.arange(101)
_CHANCES = stats.binom.pmf(_COUNTS, 100, np.array([[15 / 115], [115 / 215]]))
_TILT = ((_COUNTS >= 13) & (_COUNTS <= 53)) / 41


def threshold_ber(threshold):
    return (_CHANCES[0, threshold:].sum() + _CHANCES[1, :threshold].sum()) / 2


def tilted(rng, thresholds, symbols):
    """Return the weighted errors of ideal detectors, one for each run's threshold."""
    bits = rng.integers(0, 2, (len(thresholds), symbols))
    ordinary = rng.binomial(100, np.where(bits, 115 / 215, 15 / 115))
    total = 0.0
    for count in (ordinary, rng.integers(13, 54, bits.shape)):
        chance = _CHANCES[bits, count]
        total += ((count >= thresholds[:, None]) != bits) * chance / (chance + _TILT[count])
    return total


def result_of(error, *, frames=1, weighted=None, map_ber=0.0058, receptors=30, **settings):
    """Return the result of a run whose data symbols, all zeros, got these scores."""
    symbols, both = error.shape[1], ("run", "symbol")
    variables = {
        "error": (both, error),
        "bit": (both, np.zeros(error.shape, "i1")),
        "bound": (both, np.zeros(error.shape, "i2")),
        "decision": (both, np.where(error == 0.5, -1, error > 0.5)),
        "map_threshold": ("symbol", np.full(symbols, 10.0)),
        **{f"{n}_ber": ("symbol", np.full(symbols, map_ber)) for n in ("map", "rule", "steady")},
    }
    if weighted is not None:
        variables |= dict.fromkeys(("weighted_error", "weighted_hard_error"), (both, weighted))
    channel = {"name": "s1", "receptors": receptors}
    settings = {"receiver": "made up", "channel": channel, "engine": "none", "seed": 0} | settings
    coords = {
        "run": np.arange(len(error)),
        "symbol": np.arange(symbols),
        "frame": ("symbol", np.arange(symbols) * frames // symbols + 1),
        "pilot": ("symbol", np.zeros(symbols, bool)),
    }
    attrs = {"kind": "run", "chemrx_format": 2, "settings": json.dumps(settings)}
    return xr.Dataset(variables, coords, attrs)
