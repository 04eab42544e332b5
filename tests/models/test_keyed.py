"""`ratio` and `ladder`, and the blocks of `ladder` against their closed forms."""

import numpy as np
import pytest
from support import assert_mean

import chemrx

NOW = [f"Now_{level}" for level in range(4)]
MEANS = [f"M_{level}" for level in range(4)]


def final(block, until, runs=40, **values):
    course = chemrx.simulate(block, until=until, points=2, runs=runs, set=values, workers=1)
    return course.isel(time=-1)


@pytest.mark.parametrize(("name", "most"), [("ratio", 12), ("ladder", 45)])
def test_both_keep_within_what_a_lab_can_build(name, most):
    report = chemrx.check(name)
    assert len(report.reactions) <= most
    assert report.highest_order == 2 and not report.not_mass_action
    assert report.shortest_symbol_seconds <= 60
    assert ("PM" in report.species) == ("DM" in report.species) == (name == "ladder")


@pytest.mark.parametrize("pilots", [4, 5, 6, 7])
def test_the_ring_counts_the_pilots_afresh_in_each_frame_and_rests_in_the_data(pilots):
    frame = pilots + 2
    values = {"frame_pilots": pilots, "frame_data": 2, "k_shift": 0, "Parked": 100}
    course = chemrx.simulate("ladder", until=30 * frame, points=60 * frame + 1, set=values)
    # Each symbol has 30 samples, of which the second is at the end of its pulse.
    tokens = course[NOW].to_dataarray().values[:, 0, 1::30].T
    slots = np.tile(np.arange(frame), 2)[:, None]
    assert tokens == pytest.approx(100 * ((slots % 4 == np.arange(4)) & (slots < pilots)), abs=2)


def test_only_the_mean_whose_turn_it_is_moves_towards_the_receptors():
    k = chemrx.load("level_means").constants
    for turn, moved in zip(NOW, MEANS, strict=True):
        state = final("level_means", 1, ST=1, Y=2, **{turn: 20}, **dict.fromkeys(MEANS, 100))
        kept = np.exp(-20 * k["k_learn"])
        assert_mean(state[moved], 100 * kept + 2 * k["gain"] * (1 - kept))
        assert all((state[name] == 100).all() for name in MEANS if name != moved)


def test_the_rungs_leave_the_margins_to_three_thresholds():
    k = chemrx.load("rungs").constants
    levels = np.array([2, 12, 20, 40])
    means = dict(zip(MEANS, levels / (2 * k["weight"]), strict=True))
    state = final("rungs", 0.1, ST=1, Y=14, **means)
    for rung, threshold in enumerate([7 - 5 * k["skew"], 16, 30 + 10 * k["skew"]], 1):
        margin = state[f"Above_{rung}"] - state[f"Below_{rung}"]
        assert_mean(margin, 0.1 * k["k_count"] * (14 - threshold))


def test_between_counts_the_smaller_margin():
    assert (final("between", 500, 4, Above=200, Below=30)["C"] == 30).all()
