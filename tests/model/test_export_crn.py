"""Reaction lists, read and integrated by crnsimulator."""

import io
import subprocess
import sys

import numpy as np
import pytest
from crnsimulator import parse_crn_string

import chemrx

DECLARED = """
substanceOnly species $ST, A, B, E, P, Q, $Source, Idle
A = 10; B = 20; E = 3; P = 0; Q = 0; Source = 0; Idle = 7; k = 2e-2; half = 0.5
"""


pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:crnsimulator")


def block(text):
    return f"model *block(ST)\n{DECLARED}{text}\nend"


def parsed(path):
    reactions, species = parse_crn_string(path.read_text(encoding="utf-8"))
    return [(sorted(left), sorted(right), float(k)) for left, right, (k,) in reactions], species


def integrated(path, columns, *arguments):
    command = [sys.executable, "-m", "crnsimulator.simulator", "--force", "--nxy", "--t-lin", "5"]
    command += ["--labels", *columns, "--labels-strict", *arguments]
    with path.open() as text:
        done = subprocess.run(command, stdin=text, cwd=path.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.loadtxt(io.StringIO(done.stdout)).T


def test_crnsimulator_gives_the_exact_curves(write, tmp_path):
    text = """
    dimerise: 2 A => P; k * half * A * (A - 1)
    convert:  B => ; k * B * (E + 4 * ST)
    supply:   Source => 2 Q; rate
    rate := 3 * half
    """
    path = chemrx.export(write(block(text)), tmp_path / "m.crn")
    time, a, b, q = integrated(path, ["A", "B", "Q"], "--t8", "8", "--p0", "ST=1")
    assert a == pytest.approx(10 / (1 + 2 * 0.01 * 10 * time), rel=1e-5)
    assert b == pytest.approx(20 * np.exp(-0.02 * 7 * time), rel=1e-5)
    assert q == pytest.approx(3 * time, rel=1e-5)


@pytest.mark.parametrize("name", chemrx.models()["receivers"])
def test_every_shipped_receiver_has_a_reaction_list(name, tmp_path):
    reactions, species = parsed(chemrx.export(name, tmp_path / "m.crn"))
    report = chemrx.check(name)
    assert len(reactions) == len(report.rate_constants) >= len(report.reactions)
    assert species.pop("ligand" if name == "autonomous" else "ST") == ("constant", 0)
    assert {name: count for name, (_, count) in species.items()}.items() <= report.species.items()


def test_catalysts_and_light_stand_on_both_sides(tmp_path, caplog):
    reactions, species = parsed(chemrx.export("adaptive", tmp_path / "m.crn", set={"k_on": 7}))
    assert (["D_on", "Y"], ["C_on", "D_on", "Y"], 7) in reactions
    assert (["A_off", "ST"], ["A_on", "ST"], 10) in reactions
    assert (["H", "H"], ["H"], 500) in reactions
    assert (["C_off", "C_on"], [], 5e4) in reactions
    assert species["T_off"] == ("initial", 250)
    assert "only the reactions" in caplog.text


def test_a_continuous_channel_adds_its_receptors(toy, tmp_path):
    link = chemrx.make_channel("s1", continuous=True, symbol_time=3, set={"k_minus": 10})
    reactions, species = parsed(chemrx.export(toy, tmp_path / "m.crn", channel=link))
    assert (["ligand", "receptors_free"], ["ligand", "receptors_bound"], 2) in reactions
    assert (["receptors_bound"], ["C_on", "receptors_bound"], 0.5) in reactions
    assert species["receptors_free"] == ("initial", 30)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("r: A => P; k * A\nrefill: at A < 2: A = 10", "the event refill"),
        ("saturate: A => P; k * A / (1 + A)", "the reaction saturate"),
        ("dark: A => P; k * A * (1 - ST)", "the reaction dark"),
        ("substanceOnly species _X = 1\nr: _X => P; k * _X", "the species _X"),
        ("", "no reactions"),
    ],
)
def test_what_the_format_cannot_state_is_refused_by_name(text, named, write, tmp_path):
    with pytest.raises(chemrx.InputError, match=named):
        chemrx.export(write(block(text)), tmp_path / "m.crn")
    assert not (tmp_path / "m.crn").exists()


def test_a_file_name_cannot_add_a_reaction(write, tmp_path):
    model = write(block("r: A => P; k * A"), "x\nA -> Q #.ant")
    assert parsed(chemrx.export(model, tmp_path / "m.crn"))[0] == [(["A"], ["P"], 0.02)]
