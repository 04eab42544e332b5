"""Each block does its own job, simulated alone on RoadRunner."""

import numpy as np
import pytest
from support import assert_mean

import chemrx


def course(model, until, runs=20, points=2, **values):
    return chemrx.simulate(model, until=until, points=points, runs=runs, set=values, workers=1)


def final(model, until, runs=20, **values):
    return course(model, until, runs, **values).isel(time=-1)


def test_stopwatch_waits_for_the_signal_and_then_runs_at_its_pace():
    assert (final("stopwatch", 5)["T_on"] == 0).all()
    assert (final("stopwatch", 2, ST=1)["A_on"] == 10).all()
    running = final("stopwatch", 5, 200, A_off=0, A_on=10)
    assert_mean(running["T_on"], 250 * (1 - np.exp(-0.1 * 5)))


def test_switch_is_bistable():
    assert (final("switch", 5, S_off=45, S_on=5)["S_off"] == 50).all()
    assert (final("switch", 5, S_off=5, S_on=45)["S_on"] == 50).all()


@pytest.mark.parametrize("k_e", [0.8, 0.1])
def test_switch_trips_near_its_threshold(k_e):
    threshold = 0.155 * 50 / k_e
    below, above = (
        final("switch", 1.5, 40, k_e=k_e, T_on=round(share * threshold))["S_on"] > 25
        for share in (0.5, 1.5)
    )
    assert below.mean() <= 0.1
    assert above.mean() >= 0.9


def test_phases_open_in_order():
    early, late = (final("phases", 2, T_on=t, R_on=0, R_off=50) for t in (30, 160))
    assert (early["D_on"] > 25).all() and (early["R_on"] < 25).all()
    assert (late["R_on"] > 25).all()


def test_mode_follows_its_signals_and_holds():
    assert (final("mode", 0.5, DM=1)["P_data"] == 10).all()
    assert (final("mode", 0.5, PM=1, P_pilot=0, P_data=10)["P_pilot"] == 10).all()
    assert (final("mode", 100)["P_pilot"] == 10).all()


def test_flip_flop_toggles_once_a_pulse(write):
    wired = write("""import "signals"; import "flip_flop"
        model *m()
          a: signals(ST, PM); b: flip_flop(ST, PM)
        end""")
    held = course(wired, 150, runs=50, points=21)["Xtrue_on"].values[:, 1::2]
    # A toggle is a race at finite rates, so about one pulse in a thousand slips.
    assert (np.diff(held, prepend=1) != 0).mean() > 0.99
    assert (held[:, 0] == 0).all()


def test_detector_counts_the_difference():
    for y, w, winner, loser in ((12, 8, "C_on", "C_off"), (8, 12, "C_off", "C_on")):
        counts = final("detector", 1, Y=y, W=w, D_on=10)
        assert_mean(counts[winner] - counts[loser], 5 * 10 * 4)
        assert counts[loser].max() <= 1
    assert (final("detector", 1, Y=12)["C_on"] == 0).all()


@pytest.mark.parametrize(
    ("truth", "counts", "mode", "move"),
    [
        ("Xtrue_off", "C_on", 10, +1),
        ("Xtrue_on", "C_off", 10, -1),
        ("Xtrue_off", "C_off", 10, 0),
        ("Xtrue_on", "C_on", 10, 0),
        ("Xtrue_off", "C_on", 0, 0),
        ("Xtrue_on", "C_off", 0, 0),
    ],
)
def test_learning_moves_w_the_right_way_and_only_in_pilot_mode(truth, counts, mode, move):
    state = {truth: 1, counts: 500, "P_pilot": mode, "D_on": 50, "H": 1, "W": 5}
    assert (final("learning", 4, **state)["W"] == 5 + move).all()


def test_learning_keeps_one_helper():
    helpers = course("learning", 20, points=101, ST=1, P_pilot=10)["H"]
    assert (helpers.isel(time=-1) >= 1).all() and (helpers > 1).mean() < 0.01


def test_cleanup_restores_the_start_state():
    used = {"A_on": 10, "T_on": 250, "D_on": 50, "C_on": 900, "C_off": 3}
    clean = final("cleanup", 25, R_on=50, **used)
    assert all((clean[name] == 0).all() for name in used)
    assert (clean["T_off"] == 250).all() and (clean["A_off"] == 10).all()
    idle = final("cleanup", 25, **used)
    assert all((idle[name] == count).all() for name, count in used.items())


@pytest.mark.parametrize("realign", [False, True])
def test_signals_block_matches_the_frame_plan(realign):
    from chemrx._link.frames import FramePlan

    pulses = FramePlan(2, 5, 3, realign).pulses()
    levels = course("signals", 240, 1, 961, frame_pilots=5, frame_data=3, realign=realign * 1)
    for name, expected in pulses.items():
        by_symbol = levels[name].values[0, :-1].reshape(16, 60)
        assert (by_symbol[:, :2] == expected[:, None]).all() and not by_symbol[:, 2:].any()


def test_gear_thins_out_to_one_molecule_only_in_pilot_mode():
    assert (final("gear", 1e5, P_pilot=10)["G"] == 1).all()
    assert (final("gear", 1e5)["G"] == 20).all()


def test_averager_settles_at_100_molecules_a_receptor_only_in_pilot_mode():
    assert_mean(final("averager", 3000, Y=3, P_pilot=10, G=1)["W"], 300)
    assert (final("averager", 100, Y=3, W=50)["W"] == 50).all()


def test_head_start_counts_for_one_only_in_the_detection_phase():
    assert_mean(final("head_start", 1, D_on=50)["C_on"], 150)
    assert (final("head_start", 1)["C_on"] == 0).all()


def test_paired_blocks_use_the_threshold_of_the_previous_bit():
    learnt = final("paired_averager", 100, Y=3, P_pilot=10, B_on=1)
    assert (learnt["W0"] == 0).all() and (learnt["W1"] > 0).all()
    state = {"Y": 10, "W0": 500, "W1": 1500, "D_on": 50}
    assert (final("paired_detector", 1, B_off=1, **state)["C_on"] > 100).all()
    assert (final("paired_detector", 1, B_on=1, **state)["C_off"] > 100).all()


def test_latch_passes_a_decision_on_only_at_the_pulse():
    noted = final("latch", 2, C_on=200, R_off=50)
    assert (noted["M_on"] == 1).all() and (noted["B_on"] == 0).all()
    assert (final("latch", 2, C_on=200)["M_on"] == 0).all()
    assert (final("latch", 0.5, ST=1, M_on=1, M_off=0)["B_on"] == 1).all()


def test_counter_counts_the_state_that_is_present():
    counts = final("counter", 1, X_on=1, D_on=5)
    assert_mean(counts["C_on"], 200)
    assert (counts["C_off"] == 0).all()


def test_low_complexity_detector_is_on_for_the_papers_share():
    assert_mean(final("low_complexity", 0.01, 1000, Y=4, W=6, k_off=400)["X_on"], 4 / (4 + 2 * 6))
