"""Both engines against theory."""

import numpy as np
import pytest
from scipy import stats
from support import assert_mean

import chemrx

COUNTS = "substanceOnly species X; X = 0\n"


def simulate(path, engine, **options):
    return chemrx.simulate(path, engine=engine, workers=1, **options)


def test_a_pulse_in_a_silent_model_is_not_lost(write, engine):
    probe = write(COUNTS + "=> X; 10 * s; s = 0; at time >= 2: s = 1; at time >= 2.5: s = 0")
    made = simulate(probe, engine, until=5, points=2, runs=1000)["X"].values[:, -1]
    assert_mean(made, 5)
    assert_mean((made - 5) ** 2, 5)


def test_recurring_and_delayed_events_fire_at_their_times(write, engine):
    model = write(
        COUNTS + "=> X; 10 * s; s = 0; due = 1\n"
        "at time >= due: X = X + 1, due = due + 1\n"
        "at 0.125 after time > 2.125: X = 10 * X"
    )
    counts = simulate(model, engine, until=3, points=13)["X"].values[0]
    assert counts.tolist() == [0] * 4 + [1] * 4 + [2] + [20] * 3 + [21]


def test_the_drivers_pulses_and_integrals_are_exact(write, engine):
    """With C_on made at rate 10 during each pulse, its integral is known in closed form."""
    receiver = write(
        "substanceOnly species $ST, $Y, C_on, C_off; C_on = 0; C_off = 0; => C_on; 10 * ST"
    )
    result = chemrx.run(receiver, frames=1, pilots=0, data=3, runs=400, engine=engine, workers=1)
    assert_mean(result["events"], 5)
    assert_mean(result["integral_on"], 5 * 14.75 + 5 * 15 * np.arange(3))


def test_immigration_and_death_is_poisson(write, engine):
    model = write(COUNTS + "=> X; 6; X => ; 2 * X")
    counts = simulate(model, engine, until=1, points=2, runs=3000)["X"].values[:, -1]
    law = stats.poisson(3 * (1 - np.exp(-2)))
    observed = np.bincount(np.minimum(counts, 8).astype(int))
    expected = 3000 * np.append(law.pmf(np.arange(8)), law.sf(7))
    assert stats.chisquare(observed, expected).pvalue > 1e-4


def test_an_explosion_stops_at_the_stated_limit(write, engine):
    with pytest.raises(chemrx.RunError, match="event limit of 20,000"):
        simulate(write(COUNTS + "X => 2 X; 10 * X; X = 1"), engine, until=100, max_events=20_000)


def test_the_limit_stops_any_reaction_of_a_model_with_events(write, engine):
    text = "A => ; 0 * A; X => 2 X; 10 * X; A = 0; X = 1; at (X > 5): A = 1"
    with pytest.raises(chemrx.RunError, match="event limit of 20,000"):
        simulate(write(COUNTS + text), engine, until=100, max_events=20_000)


def test_an_event_on_a_count_caps_it_at_all_times(write, engine):
    model = write(COUNTS + "=> X; 50; at X >= 5: X = 0")
    assert simulate(model, engine, until=5, points=500)["X"].max() == 4
