"""Every interval holds the true value in at least 92% of the trials."""

import numpy as np
import pytest
from results.made_up import KINDS, independent, result_of, threshold_ber, tilted
from scipy import stats

import chemrx
from chemrx._results.intervals import Sample, interval, paired_difference
from chemrx._results.scores import Scores

COVERAGE = 0.92


def coverage(sample, truth):
    low, high = interval(sample)
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("symbols", [20, 400])
def test_coverage_from_two_runs_upwards(kind, symbols):
    draw, truth, differ = KINDS[kind]
    rng = np.random.default_rng(1)
    pool = draw(rng, 1_000_000 // symbols, symbols).mean(axis=1)
    assert abs(pool.mean() - truth) < 4 * stats.sem(pool)
    for runs in (2, 3, 4, 8, 16, 32, 64, 256, 1000):
        trials = rng.choice(pool, (runs, 2000 if runs < 100 else 1000))
        assert coverage(Sample(trials, symbols, differ), pool.mean()) >= COVERAGE, runs


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("symbols", [20, 400])
def test_a_thousand_runs_cost_little_width(kind, symbols):
    draw, _, differ = KINDS[kind]
    per_run = draw(np.random.default_rng(2), 1000, symbols).mean(axis=1)
    student = 2 * stats.t.ppf(0.975, 999) * stats.sem(per_run)
    assert 0.98 * student < np.ptp(interval(Sample(per_run, symbols, differ))) < 1.2 * student


@pytest.mark.parametrize("spread", [0, 0.2])
def test_coverage_on_simulated_chemistry(toy, spread):
    faults = chemrx.Imperfections(spread_constants=spread)
    options = {"frames": 1, "pilots": 0, "runs": 1024, "engine": "compiled", "workers": 1}
    result, rng = chemrx.run(toy, imperfections=faults, **options), np.random.default_rng(3)
    for hard in (False, True):
        pool = Scores.of(result, ~result["pilot"].values, hard=hard).overall()
        assert pool.cells_differ == bool(spread)
        for runs in (2, 4, 8, 16, 64):
            trials = Sample(rng.choice(pool.per_run, (runs, 2000)), 20, pool.cells_differ)
            assert coverage(trials, pool.mean) >= COVERAGE, (hard, runs)


def test_without_errors_many_runs_give_the_poisson_limit():
    low, high = interval(Sample(np.zeros(1000), 20))
    assert (low, high) == (0, pytest.approx(-np.log(0.025) / 20_000))
    assert interval(Sample(np.array([0.1]), 20)) == (0, 1)


@pytest.mark.parametrize("kind", ["few errors", "bursts", "shared threshold", "broken cells"])
def test_coverage_of_paired_differences(kind):
    """Both receivers suffer the channel's errors, and the first has more of its own."""
    draw, _, differ = KINDS[kind]
    rng = np.random.default_rng(4)
    second = independent(0.01)(rng, 20_000, 20)
    pools = np.maximum(draw(rng, 20_000, 20), second).mean(axis=1), second.mean(axis=1)
    truth = pools[0].mean() - pools[1].mean()
    for runs in (2, 8, 32, 256):
        found = [
            paired_difference(*(Sample(pool[chosen], 20, differ) for pool in pools))
            for chosen in rng.integers(20_000, size=(600, runs))
        ]
        assert np.mean([low <= truth <= high for _, low, high in found]) >= COVERAGE, runs


def test_pairing_cancels_the_errors_that_both_make():
    shared = independent(0.05)(np.random.default_rng(5), 1000, 20).mean(axis=1)
    mean, low, high = paired_difference(Sample(shared, 20), Sample(shared[:800], 20))
    assert mean == 0 and 0 < high - low < np.ptp(interval(Sample(shared, 20))) / 10


@pytest.mark.parametrize("thresholds", [[31], [28, 29, 30, 31, 32, 33, 34]])
@pytest.mark.parametrize(("runs", "frames"), [(2, 1), (8, 20), (160, 1)])
def test_coverage_under_importance_sampling(thresholds, runs, frames):
    rng, truth = np.random.default_rng(6), np.mean([threshold_ber(t) for t in thresholds])
    held = {"overall": [], "late": [], "each_frame": []}
    for _ in range(200):
        per_frame = tilted(rng, rng.choice(thresholds, runs), 20 * frames)
        per_frame = per_frame.reshape(runs, frames, 20).mean(axis=2)
        scores = Scores(per_frame, 20, np.full(frames, threshold_ber(32)), False, 100)
        for name, found in held.items():
            found.append(coverage(getattr(scores, name)(), truth))
    assert min(map(np.mean, held.values())) >= COVERAGE


def test_weighted_intervals_are_not_swamped_by_the_allowance_for_a_whole_error():
    weighted = tilted(np.random.default_rng(7), np.full(256, 31), 100)
    summary = chemrx.summarize(result_of(weighted * 0, weighted=weighted, receptors=100))
    low, high = summary["hard_ber_ci"]
    assert 0.8 * threshold_ber(31) < low < threshold_ber(31) < high < 1.2 * threshold_ber(31)
    assert summary["hard_symbols_needed"] is None and summary["errors"] == 0
    assert summary["chemistry_failure_limit"] == pytest.approx(-np.log(0.025) / 25_600)
