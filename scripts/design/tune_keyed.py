"""Repeats the two searches behind `ladder`'s constants, on levels that the docs do not report.

The constants of the ring and of the means follow from the reasons in their model files. `skew`
comes from the exact error rates of thresholds without chemistry. `chemrx tune` then looks for
better values nearby. `ratio` has nothing to search, because its two types must weigh the same.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy.stats import norm

import chemrx

SKEWS = (0, 0.04, 0.08, 0.12, 0.16)
# The chemistry's own noise moves a threshold by about this many receptors.
BLUR = 1.0
# One long frame meets the thresholds of frame 6, and scores six times as many of its symbols.
SETTLED = {"frames": 1, "pilots": 72, "data": 120}


def family(size):
    """Yield the options of channels with other peaks and receptors, and with uneven levels."""
    rng = np.random.default_rng(1)
    plain = chemrx.make_channel("s1")
    background = plain.noise / plain.signal
    for number in range(size):
        # On this scale the binding noise is the same at every level.
        lowest, highest = np.arctan(np.sqrt([background, background + 1.5 * 6 ** rng.random()]))
        places = np.array([1 / 3, 2 / 3, 1]) + np.append(rng.uniform(-0.08, 0.08, 2), 0)
        amounts = np.tan(lowest + (highest - lowest) * places) ** 2 - background
        yield {
            "channel": ("s1", "s2")[number % 2],
            "keying": ",".join(f"{amount:.2f}" for amount in (0, *amounts)),
            "receptors": int(rng.choice([50, 100, 150])),
        }


def over_the_bound(likelihood, skew):
    """Return the SER of `ladder`'s thresholds as a multiple of the MAP detector's."""
    counts = np.arange(likelihood.shape[1])
    means = likelihood @ counts
    thresholds = means[:-1] + np.diff(means) * (1 + skew * np.array([-1, 0, 1])) / 2
    above = norm.cdf(counts, thresholds[:, None], BLUR)
    errors = (likelihood[:-1] * above + likelihood[1:] * (1 - above)).sum()
    return errors / (len(means) - likelihood.max(axis=0).sum())


def compare_skews():
    channels = [chemrx.make_channel(options.pop("channel"), **options) for options in family(160)]
    likelihoods = [channel.likelihood().reshape(4, -1) for channel in channels]
    for skew in SKEWS:
        median, high = np.percentile([over_the_bound(one, skew) for one in likelihoods], [50, 90])
        print(f"skew {skew:.2f}: {median:.2f} times MAP in the median, 9 in 10 below {high:.2f}")


def search(out, trials, workers):
    bounds = {"skew": (0.02, 0.16), "k_shift": (5e-4, 2e-3), "k_pair": (2e-4, 2e-3)}
    conditions = {f"levels {one['keying']}": one | SETTLED for one in family(4)}
    report = chemrx.tune(
        "ladder",
        vary=bounds,
        conditions=conditions,
        trials=trials,
        runs=16,
        validation_runs=64,
        max_symbol_seconds=60,
        engine="compiled",
        out=out / "ladder.ant",
        workers=workers,
    )
    print(json.dumps(report["values"], indent=1))
    for before, after in zip(report["start"], report["validation"], strict=True):
        print(f"{after['condition']}: BER {before['ber']:.4f} as shipped, {after['ber']:.4f} tuned")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/tuning"))
    parser.add_argument("--trials", type=int, default=14)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    compare_skews()
    search(given.out, given.trials, given.workers)
