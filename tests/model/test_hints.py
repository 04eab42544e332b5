"""A slip that leaves a model legal gets a hint, and sound models get none."""

import logging
import re
from pathlib import Path

import pytest
from support import TOY

import chemrx

MANUAL = Path(__file__).parents[2] / "docs" / "own-block.md"
MINE = re.search(r"```antimony\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1]
WIRING = "decide: my_detector(Y, W, D_on, C_off, C_on)"
SHIPPED = [name for names in chemrx.models().values() for name in names]


def messages(model, **options):
    findings = chemrx.check(model, **options).findings
    return [f.message for f in findings if f.code not in ("late-event", "missing-port")]


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_models_are_quiet(name):
    codes = {finding.code for finding in chemrx.check(name).findings}
    assert not codes & {"unused", "loose-wire", "substance-units", "input-changed"}


def test_the_manuals_receiver_reports_its_threshold_in_bound_receptors(write):
    """Its W settles at 100 times the mean of the pilots, and its detector divides by 108."""
    assert messages(write(MINE)) == []
    channel = write("bit,bound\n0,4\n1,16\n", "levels.csv")
    result = chemrx.run(write(MINE), channel=channel, frames=1, data=1, runs=1, workers=1)
    assert result["threshold"].values == pytest.approx(result["W"].values / 108)
    assert 4 < result["threshold"].values[0, -1] < 16


@pytest.mark.parametrize(
    ("wiring", "hint"),
    [
        (f"{WIRING}; k_a = 3", "k_a is never used; did you mean timing.timer.k_a?"),
        (f"{WIRING}; k_cuont = 3", "k_cuont is never used; did you mean decide.k_count?"),
        (WIRING.replace("D_on", "Don"), "Don is wired to nothing; did you mean D_on?"),
        (
            WIRING.replace("D_on", "Don") + "; Don = 0",
            "Don is wired to nothing; did you mean D_on?",
        ),
        (WIRING.replace("C_on", "Con"), "Nothing makes C_on, so its bit is never decided. Is Con"),
        (f"{WIRING}; stop: at C_on > 5: Y = 0", "Event stop sets the input Y"),
    ],
)
def test_slips_in_the_wiring(wiring, hint, write):
    assert any(hint in message for message in messages(write(MINE.replace(WIRING, wiring))))


def test_a_block_without_its_species_declaration(write):
    text = MINE.replace("substanceOnly species $Y, W, D_on, C_off, C_on", "")
    with pytest.raises(
        chemrx.InputError, match=r"line 3: my_detector lacks a species .* Y, D_on, W"
    ):
        chemrx.load(write(text))


@pytest.mark.parametrize(
    ("name", "idle"),
    [
        ("k_a", False),
        ("base", False),
        ("spare", True),
        ("feeds_spare", True),
        ("Y", True),
        ("period", True),
        ("frame_data", False),
        ("W", False),
    ],
)
def test_a_setting_that_affects_nothing(name, idle, write):
    text = TOY + (
        "k_a = 2 * base; base = 1; => C_on; k_a; spare = 2 * feeds_spare; feeds_spare = 1\n"
        "period = 9; frame_data = 2; at time > period * frame_data: ST = 1"
    )
    found = messages(write(text), set={name: 3})
    assert any(f"Setting {name} affects nothing" in message for message in found) == idle


def test_run_and_simulate_give_the_hint(write, caplog):
    path = write(TOY + "spare = 1")
    with caplog.at_level(logging.WARNING, "chemrx"):
        chemrx.run(path, frames=1, pilots=0, data=1, runs=1, workers=1)
        chemrx.simulate(path, until=1, set={"spare": 2})
    assert "spare is never used." in caplog.messages
    assert "Setting spare affects nothing: spare is never used." in caplog.messages


def test_a_constant_can_be_set_as_the_wiring_spells_it(write):
    assert chemrx.load(write(MINE), set={"timing.timer.k_a": 3}).constants["k_a"] == 3


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("unit substance = 1e-21 mole; A = 2; A => ; A", "2 of A is 1,204 molecules"),
        ("A = 0; Source = 0; Source => A; 5", "make it a boundary species ($Source"),
        ("A = 5; birth: A => 2 A; A * (1 - A / 10.5)", "is negative at A = 11"),
        ("A = 2; A => ; A; share: => A; A / A", "share, A / A, is undefined at A = 0"),
        ("A = 2; A => ; A; share: => A; A / A; at time >= 5: A = 9", "undefined at A = 0"),
        ("A = 0; k = 1; r: => A; k; flip: at time >= 1: k = -1", "flip makes the rate of r"),
        ("A = 5; => A; 1; halve: at time >= 1: A = A / 2", "halve may set A to a fractional"),
    ],
)
def test_hints_in_any_model(text, hint, write):
    assert any(hint in message for message in messages(write(f"substanceOnly species A; {text}")))


@pytest.mark.parametrize("text", ["0.3 - 0.1 * A; A => ; A", "4.5 - A; at A >= 5: A = 0"])
def test_a_difference_that_stays_positive_is_quiet(text, write):
    assert messages(write(f"substanceOnly species A = 0; => A; {text}")) == []
