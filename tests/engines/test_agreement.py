"""The compiled engine against RoadRunner, on the adaptive receiver."""

import numpy as np
import pytest
from scipy import stats

import chemrx
from chemrx._cell import preparation

LEVEL = 1e-3


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    path = tmp_path_factory.mktemp("channel") / "steady.csv"
    path.write_text("bit,bound\n0,2\n1,4\n")
    return path


def symbols(channel, engine, runs, **values):
    """Data symbols against a fixed W, which are as good as independent."""
    frame = {"frames": 1, "pilots": 0, "data": 30, "set": {"W": 3, **values}}
    result = chemrx.run(channel=channel, runs=runs, engine=engine, workers=1, **frame)
    ones = result["bit"].values == 1
    return {
        "detection_time": result["detection_time"].values.ravel(),
        "integral_on": result["integral_on"].values[ones],
        "integral_off": result["integral_off"].values[~ones],
    }


def weights(channel, engine, runs, **values):
    frame = {"frames": 1, "pilots": 7, "data": 0, "set": {"k_on": 1, "k_off": 1, **values}}
    return chemrx.run(channel=channel, runs=runs, engine=engine, workers=1, **frame)["W"].values[
        :, -1
    ]


@pytest.fixture(scope="module")
def reference(steady):
    return symbols(steady, "roadrunner", 14)


def p_values(first, second):
    return {name: stats.ks_2samp(first[name], second[name]).pvalue for name in first}


def test_detection_time_and_integrals_agree(steady, reference):
    assert min(p_values(reference, symbols(steady, "compiled", 64)).values()) > LEVEL


@pytest.mark.parametrize(
    ("name", "value", "seen_in"),
    [
        ("k_t_on", 0.011, "detection_time"),
        ("k_on", 5.5, "integral_on"),
        ("k_off", 5.5, "integral_off"),
    ],
)
def test_a_constant_that_is_10_percent_off_is_caught(name, value, seen_in, steady, reference):
    assert p_values(reference, symbols(steady, "compiled", 48, **{name: value}))[seen_in] < LEVEL


def test_w_agrees(steady):
    reference = weights(steady, "roadrunner", 40)
    assert stats.mannwhitneyu(reference, weights(steady, "compiled", 320)).pvalue > LEVEL
    assert reference.std() > 0


def test_the_sampling_grid_does_not_bias_the_score(write, monkeypatch):
    """At a tie the counts change sign all the time, which is the hardest case for a grid."""
    tie = write("bit,bound\n0,2\n1,2\n", "tie.csv")
    frame = {"frames": 1, "pilots": 0, "data": 30, "set": {"W": 2}, "workers": 1}
    exact = chemrx.run(channel=tie, runs=64, engine="compiled", **frame)
    for points in (preparation.GRID_POINTS, 20 * preparation.GRID_POINTS):
        monkeypatch.setattr(preparation, "GRID_POINTS", points)
        sampled = chemrx.run(channel=tie, runs=4, **frame)
        first, second = (np.abs(r["error"].values.ravel() - 0.5) for r in (exact, sampled))
        assert stats.ttest_ind(first, second).pvalue > LEVEL
