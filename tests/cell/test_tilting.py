"""Importance sampling, against theory and against plain counting."""

import numpy as np
import pytest
from scipy import stats
from support import TOY, assert_mean, assert_same_mean

import chemrx

FAST = {"engine": "compiled", "workers": 1}
# It makes one count for each symbol, and that for bit 1 exactly when Y is at least W.
EXACT = """
substanceOnly species $ST, $Y, $W, C_on, C_off
one:  => C_on;  k * (1 - ST) * (1 - C_on) * piecewise(1, Y >= W, 0)
zero: => C_off; k * (1 - ST) * (1 - C_off) * piecewise(0, Y >= W, 1)
clear_on:  C_on => ;  k * C_on * ST
clear_off: C_off => ; k * C_off * ST
W = 31; C_on = 0; C_off = 0; k = 1e9
"""


def per_run(result, name):
    return result[name].values[:, ~result["pilot"].values].mean(axis=1)


def test_an_error_rate_of_two_in_a_million_is_found_from_few_symbols(write, engine):
    options = {"receptors": 100, "frames": 1, "pilots": 0, "data": 50, "runs": 32, "workers": 1}
    result = chemrx.run(write(EXACT), "s1", rare=True, engine=engine, **options)
    quiet, loud = 0.15 / 1.15, 1.15 / 2.15
    exact = (stats.binom.sf(30, 100, quiet) + stats.binom.cdf(30, 100, loud)) / 2
    assert exact < 3e-6 and not (result["decision"] != result["bit"]).any()
    assert_mean(per_run(result, "weighted_hard_error"), exact)
    summary = chemrx.summarize(result)
    assert summary["hard_ber_se"] < 0.15 * exact


def test_it_is_exact_with_memory_and_a_schedule(write):
    channel = chemrx.make_channel("diffusion", changes={20: {"noise": 4e19}})
    receiver = chemrx.load(write(EXACT), set={"W": 14})
    options = {"frames": 1, "pilots": 6, "data": 34, "runs": 128} | FAST
    weighted = per_run(chemrx.run(receiver, channel, rare=True, **options), "weighted_hard_error")
    rng = np.random.default_rng(1)
    bits = np.hstack([np.tile([0, 1], (3000, 3)), rng.integers(0, 2, (3000, 34))])
    wrong = [np.mean(((channel.sample(row, rng) >= 14) != row)[6:]) for row in bits]
    assert_same_mean(weighted, wrong)


def test_a_tilted_symbol_leaves_the_cell_as_it_was(write, engine):
    learner = write(TOY + "grow: => W; 0.02 * Y\nfade: W => ; 0.02 * W")
    options = {"frames": 1, "runs": 2, "engine": engine, "workers": 1}
    plain, rare = (chemrx.run(learner, rare=flag, **options) for flag in (False, True))
    assert plain["W"].std() > 0
    for name in plain:
        assert np.array_equal(plain[name], rare[name]), name


@pytest.mark.parametrize(
    ("receiver", "receptors", "about"), [("feedback", 30, 1e-2), ("lean", 50, 1e-3)]
)
def test_it_agrees_with_plain_runs_of_receivers_that_learn(receiver, receptors, about):
    options = {"receptors": receptors, "frames": 1, "pilots": 40} | FAST
    rare = chemrx.run(receiver, rare=True, data=40, runs=32, **options)
    runs = 32 if receiver == "feedback" else 256
    plain = chemrx.run(receiver, data=160, runs=runs, seed=1, **options)
    assert about / 4 < per_run(plain, "error").mean() < about * 4
    assert_same_mean(per_run(rare, "weighted_error"), per_run(plain, "error"))
