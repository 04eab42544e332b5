"""SBML's events mean the same on both engines."""

import libsbml
import numpy as np
import pytest
from scipy import stats
from support import SHARED, assert_mean, needs_shared

import chemrx

# One reaction for most cases, so that the compiled engine can reuse its machine code.
HEAD = "substanceOnly species X = 5; => X; k; k = 1e-9; substanceOnly species N = 0\n"


def final(path, engine, **options):
    options = {"until": 4, "points": 2, "runs": 3, "workers": 1} | options
    return chemrx.simulate(path, engine=engine, **options).isel(time=-1)


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("at X > 1: N = N + 1", 0),
        ("at X > 1, t0 = false: N = N + 1", 1),
        ("at time > 0: N = N + 1", 1),
        ("at time == 2, persistent = false: N = N + time", 2),
        ("at time != 2: N = N + 1", 1),
        ("at time > 1 && time <= 1: N = 1", 0),
        ("at time >= 1, priority = 1: N = 10; at time > 1 && X > 0, priority = 2: N = 20", 10),
        ("at time >= 3 * 0.1, priority = 2: N = 1; at time >= 0.3, priority = 1: N = 2", 2),
        ("at time >= 1: X = 3; at time > X: N = time", 3),
        ("at rem(time, 0.5) < 0.1: N = N + 1", 8),
        ("at floor(time) > N: N = N + 1", 4),
        ("at abs(time - 2) < 0.25: N = time", 1.75),
        ("at sin(10 * time) > 0.99: N = N + 1", 7),
        ("at time^2 >= 2: N = time", 2**0.5),
        ("on := piecewise(7, time > 1, 0); at on > 0: N = on", 7),
        ("at 1 after X > 6: N = X; at time >= 1: X = 7; at time >= 1.5: X = 0", 7),
        (
            "at 1 after X > 6, fromTrigger = false: N = X; at time > 1: X = 7\n"
            "at time > 1.5: X = 9",
            9,
        ),
        (
            "at 1 after X > 6, persistent = false: N = 1; at time > 1: X = 7; at time > 1.5: X = 0",
            0,
        ),
        ("at time >= 1: X = 1000; at log10(X) >= 3: N = 1", 1),
        (
            "at time >= 1: X = 0; at X / X < 2 || X / X == 7, t0 = false: N = N + 1\n"
            "at time >= 2: X = 1",
            2,
        ),
        ("at time >= 1: X = 0.07 * 100; at X == 7: N = 1", 1),
    ],
)
def test_what_fires(events, expected, engine, write):
    assert final(write(HEAD + events), engine)["N"].values == pytest.approx([expected] * 3)


def test_an_event_that_resets_its_own_trigger_fires_again(engine, write):
    counts = final(write(HEAD + "k = 10; X = 0; at X >= 1: X = 0, N = N + 1"), engine, runs=100)
    assert not counts["X"].any()
    assert_mean(counts["N"], 40)


def test_equal_priorities_are_ordered_at_random(engine, write):
    events = "at time >= 1, priority = 1: N = 1; at time >= 1, priority = 1: N = 0"
    assert_mean(final(write(HEAD + events), engine, runs=300)["N"], 0.5)


@pytest.mark.parametrize("points", [2, 7])
def test_an_event_sees_the_time_of_the_reaction_on_any_scale(points, engine, write):
    path = write(HEAD + "k = 1e12; at X >= 7: N = time * k, k = 0")
    counts = final(path, engine, until=1e-10, runs=300, points=points)
    assert (counts["X"] == 7).all()
    assert stats.kstest(counts["N"], stats.gamma(2).cdf).pvalue > 1e-4


def test_a_stepwise_rate_needs_no_event(engine, write):
    path = write(HEAD.replace("k = 1e-9", "k := piecewise(10, time > 1 && time < 2, 0)"))
    assert_mean(final(path, engine, runs=200)["X"], 15)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("halve: at time >= 1: X = X / 2", "Event halve sets X to 2.5"),
        ("drain: at time >= 1: X = X - 6", "Event drain sets X to -1"),
        ("early: at (N - 1) after time >= 1: N = 1", "Event early has the delay -1"),
        (
            "up: at N < 1, t0 = false: N = 1; down: at N > 0: N = 0",
            "Event (up|down) .* without end",
        ),
    ],
)
def test_a_faulty_event_is_named(events, message, engine, write):
    with pytest.raises(chemrx.RunError, match=message):
        final(write(HEAD + events), engine)


def test_events_see_the_drivers_signals_and_receptors(engine, write):
    """Each pulse clears the counters and the receptors decide, so every decision is right."""
    receiver = write(
        """substanceOnly species $ST, $Y, C_on = 0, C_off = 0, W = 0
        => C_on; piecewise(5, Y >= 3, 0); => C_off; piecewise(5, Y < 3, 0)
        at ST > 0.5: C_on = 0, C_off = 0, W = W + Y"""
    )
    channel = write("bit,bound\n0,1\n1,5\n", "levels.csv")
    result = chemrx.run(receiver, channel=channel, frames=1, runs=2, engine=engine, workers=1)
    assert not result["error"].any()
    assert (result["W"] == result["bound"].cumsum("symbol")).all()


def test_a_driving_event_stays_if_another_event_reads_its_counter(write):
    receiver = write(
        """substanceOnly species $ST, $Y, C_on = 0, C_off = 0, W = 0; => C_on; 1; pulses = 0
        at time >= 15 * pulses + 1: ST = 1, pulses = pulses + 1
        at pulses >= 2: W = 4"""
    )
    result = chemrx.run(receiver, frames=1, pilots=0, data=3, runs=1, workers=1)
    assert result["W"].values.tolist() == [[0, 4, 4]]


def suite_case(path, on_a_count):
    """Return a case with an inert reaction, and with a species that shows each other value."""
    document = libsbml.readSBMLFromFile(str(path))
    model = document.getModel()
    shown = [item.getId() for item in (*model.parameters, *model.compartments)]
    model.createCompartment().initDefaults()
    model.compartments[-1].setId("vessel")
    for name in ("inert", *(f"shown_{name}" for name in shown)):
        species = model.createSpecies()
        species.initDefaults()
        species.setId(name)
        species.setCompartment("vessel")
        species.setHasOnlySubstanceUnits(True)
        species.setInitialAmount(0)
    for name in shown:
        rule = model.createAssignmentRule()
        rule.setVariable(f"shown_{name}")
        rule.setMath(libsbml.parseL3Formula(name))
    reaction = model.createReaction()
    reaction.setId("tick")
    reaction.setReversible(False)
    reaction.addProduct(model.getSpecies("inert"), 1)
    reaction.createKineticLaw().setMath(libsbml.parseL3Formula("1"))
    for trigger in (event.getTrigger() for event in model.events):
        if on_a_count and trigger and trigger.isSetMath():
            both = libsbml.parseL3Formula("true && inert >= 0")
            both.replaceChild(0, trigger.getMath().deepCopy())
            trigger.setMath(both)
    return libsbml.writeSBMLToString(document)


@needs_shared
@pytest.mark.parametrize("on_a_count", [False, True])
def test_the_event_cases_of_the_sbml_test_suite(on_a_count, engine, write):
    paths = sorted((SHARED / "sbml-events").glob("*.xml"))
    assert paths
    for path in paths:
        table = np.genfromtxt(
            path.with_name(f"{path.name[:5]}-results.csv"), delimiter=",", names=True
        )
        time, *names = table.dtype.names
        options = {"until": table[time][-1], "points": len(table), "runs": 2, "workers": 1}
        result = chemrx.simulate(write(suite_case(path, on_a_count)), engine=engine, **options)
        for name in names:
            found = result[name if name in result else f"shown_{name}"].values
            assert np.allclose(found, table[name], rtol=1e-3), (path.name, name)
