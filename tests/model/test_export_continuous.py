"""Exports that carry the receptors block and the ligand's course."""

import zipfile

import numpy as np
import pytest
from model.other_tools import SIMULATORS, complaints, in_copasi, in_roadrunner
from support import TOY

import chemrx

SYMBOLS, STEPS, RECEPTORS, K_MINUS = 12, 5, 200, 4.0
SENT = {"frames": 1, "pilots": 0, "data": SYMBOLS, "delay": 0, "seed": 2}
SHAPE = np.array([0.0, 3.1234567, 1.0, 0.25, 1e-5])
# A receiver that hardly reacts, so that the time goes to the receptors.
QUIET = TOY + "k_on = 1e-3; k_off = 1e-3"


def shaped(bits, rng):
    return np.outer(bits + 0.1, SHAPE)


def channel(**options):
    values = {"steps": STEPS, "k_minus": K_MINUS}
    given = {"kd": 1, "symbol_time": 1, "receptors": RECEPTORS, "set": values} | options
    return chemrx.make_channel(shaped, **given)


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    path = tmp_path_factory.mktemp("continuous") / "quiet.ant"
    path.write_text(QUIET)
    return path


@pytest.fixture(scope="module")
def levels(quiet):
    """The ligand's course in run 0."""
    bits = chemrx.run(quiet, channel=channel(), **SENT, runs=1)["bit"].values[0]
    return shaped(bits, None)


@pytest.fixture(scope="module")
def exported(quiet):
    return chemrx.export(quiet, quiet.with_suffix(".xml"), channel=channel(), **SENT)


@pytest.mark.parametrize("tool", [in_roadrunner, in_copasi])
def test_every_level_of_run_0_arrives(tool, exported, levels):
    ligand, bits = next(tool(exported, 1, ["ligand", "bit_sent"], SYMBOLS, 2 * STEPS))[1::2].T
    assert ligand == pytest.approx(levels.ravel(), rel=1e-5)
    assert (bits.reshape(SYMBOLS, STEPS) == (levels[:, 2:3] > 1)).all()


@pytest.mark.parametrize("tool", SIMULATORS)
def test_the_receptors_follow_the_exact_occupancy(tool, exported, levels):
    share, exact = 0.0, []
    for level in levels.ravel():
        settled = level / (1 + level)
        share = settled + (share - settled) * np.exp(-K_MINUS * (1 + level) / STEPS)
        exact.append(share)
    exact, runs = np.array(exact), 2
    bound = np.sum(list(tool(exported, runs, ["Y"], SYMBOLS, STEPS)), axis=0)[1:, 0]
    # Each count is binomial. One in 5,000 correct simulators puts one of 60 beyond 4.7 errors.
    error = np.sqrt(runs * RECEPTORS * exact * (1 - exact))
    assert (np.abs(bound - runs * RECEPTORS * exact) <= 4.7 * error + 1).all()


@pytest.mark.parametrize(("suffix", "comp"), [("xml", False), ("xml", True), ("ant", False)])
def test_an_export_is_valid_and_loads_again_as_the_bare_receiver(suffix, comp, quiet, tmp_path):
    path = chemrx.export(quiet, tmp_path / f"m.{suffix}", channel=channel(), comp=comp, **SENT)
    assert suffix == "ant" or complaints(path) == []
    assert "bind_ligand" in chemrx.load(path).reactions
    report = chemrx.check(path)
    assert report.findings == [] and report.reactions.keys() == chemrx.load(quiet).reactions.keys()
    assert "receptors_free" not in report.species


def test_a_loaded_export_runs_and_exports_on_another_channel(exported, quiet, tmp_path):
    for other in ("s2", channel(receptors=10)):
        options = {"channel": other, "frames": 1, "pilots": 0, "data": 4}
        options |= {} if other == "s2" else {"delay": 0}
        again, first = (chemrx.run(path, runs=1, **options) for path in (exported, quiet))
        assert (again["bound"].values == first["bound"].values).all()
        twice = chemrx.export(exported, tmp_path / "2.xml", overwrite=True, **options)
        once = chemrx.export(quiet, tmp_path / "1.xml", overwrite=True, **options)
        assert chemrx.load(twice).species == chemrx.load(once).species
        assert chemrx.load(twice).constants == chemrx.load(once).constants


def test_a_change_of_the_receptors_speed_arrives(quiet, tmp_path):
    changing = channel(changes={2: {"k_minus": 30}})
    path = chemrx.export(quiet, tmp_path / "m.xml", channel=changing, **SENT)
    rates = next(in_roadrunner(path, 1, ["k_unbind"], 4, 2))[1::2, 0]
    assert rates == pytest.approx(np.array([K_MINUS, K_MINUS, 30, 30]) / 15)
    assert complaints(path) == []


def test_each_single_receptor_moves(write, tmp_path):
    text = QUIET.replace("$Y", "$Y_1, $Y_2").replace("k_on * Y", "k_on * (Y_1 + Y_2)")
    path = chemrx.export(write(text), tmp_path / "m.xml", channel=channel(receptors=2), **SENT)
    first, second = next(in_roadrunner(path, 1, ["Y_1", "Y_2"], SYMBOLS, 10)).T
    assert {*first} == {*second} == {0, 1} and (first != second).any()
    assert complaints(path) == []
    assert chemrx.check(path).reactions.keys() == chemrx.load(write(text)).reactions.keys()


def test_a_recording_is_sent_with_its_own_bits(quiet, tmp_path):
    bits = np.random.default_rng(1).integers(0, 2, 40)
    trace = np.repeat(np.pad(bits, 2) + 0.1, 10)
    given = {"channel": trace, "bits": bits, "symbol_time": 10, "delay": 0}
    with zipfile.ZipFile(chemrx.export(quiet, tmp_path / "m.omex", **given)) as archive:
        table = np.loadtxt(archive.open("bits.csv"), delimiter=",", skiprows=1)
    assert (table[:, 4] == bits).all() and table[:, 3].sum() == 20
    assert np.corrcoef(bits, table[:, 5])[0, 1] > 0.7


@pytest.mark.parametrize(("suffix", "size"), [("xml", 1.6e6), ("ant", 1.6e5)])
def test_200_symbols_of_60_steps_stay_small(suffix, size, quiet, tmp_path):
    fine = chemrx.make_channel("s3", continuous=True, set={"steps": 60})
    path = chemrx.export(quiet, tmp_path / f"m.{suffix}", channel=fine, **SENT | {"data": 200})
    assert path.stat().st_size < size


@pytest.mark.parametrize(
    ("options", "message"), [({"data": 2000}, "80,000 levels"), ({"clock_rate": 20}, "128 or more")]
)
def test_what_other_tools_could_not_run_is_refused(options, message, quiet, tmp_path):
    fine = chemrx.make_channel("s1", continuous=True, set={"steps": 64})
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.export(quiet, tmp_path / "m.xml", channel=fine, **SENT | options)
