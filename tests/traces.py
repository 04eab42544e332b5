"""Generated sensor traces, whose start, period, polarity and pulse are known."""

import numpy as np

import chemrx

# The level at x symbols after a release. Each peaks at about 1.
SHAPES = {
    "flat": lambda x: (x < 1) * 1.0,
    "brief": lambda x: x / 0.25 * np.exp(1 - x / 0.25),
    "charging": lambda x: 2 * (1 - np.exp(-np.minimum(x, 1) / 1.5)) * np.exp(-np.maximum(x - 1, 0)),
    "overlapping": lambda x: x / 1.5 * np.exp(1 - x / 1.5),
}


def random_bits(count=150, seed=0):
    return np.random.default_rng(seed).integers(0, 2, count)


def generated(bits, shape="charging", *, start=30.0, period=10.1, step=1.0, noise=0.02, after=5):
    """Return times and levels, with an idle level of 0.2 and `after` idle symbols at the end."""
    times = np.arange(0, start + (len(bits) + after) * period, step)
    place = (times - start) / period
    sent, latest = np.pad(bits, (0, after + 1)), np.floor(place).astype(int)
    levels = 0.2 + noise * np.random.default_rng(1).standard_normal(len(times))
    for lag in range(16):
        begun = latest >= lag
        levels[begun] += sent[latest[begun] - lag] * SHAPES[shape](place[begun] % 1 + lag)
    return times, levels


def at_starts(bits, starts, shape="charging", *, period=10.1, step=1.0, noise=0.02, seed=1):
    """Return times and levels like `generated`, for symbols that start at any times."""
    times = np.arange(0, starts[-1] + 10 * period, step)
    levels = 0.2 + noise * np.random.default_rng(seed).standard_normal(len(times))
    for start in starts[bits == 1]:
        after = slice(*np.searchsorted(times, [start, start + 16 * period]))
        levels[after] += SHAPES[shape]((times[after] - start) / period)
    return times, levels


def inner(source, **options):
    """Return the channel behind the public face."""
    return chemrx.make_channel(source, **options)._model
