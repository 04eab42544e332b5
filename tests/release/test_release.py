"""Programs written against release da6fc7c keep working, and what it stored still opens."""

import json
import shutil

import pytest
from release import surface
from support import DATA

import chemrx
from chemrx._cell.simulation import ReceiverSimulation

HOME = DATA / "release-da6fc7c"
RELEASED = json.loads((HOME / "surface.json").read_text())


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A working folder with the release's jobs. Gives the list of batches simulated since."""
    shutil.copytree(HOME, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    surface.write_inputs()
    batches, original = [], ReceiverSimulation.__call__

    def recording(simulation, runs):
        batches.append(runs)
        return original(simulation, runs)

    monkeypatch.setattr(ReceiverSimulation, "__call__", recording)
    return batches


def test_functions_keep_their_keywords_places_and_defaults():
    assert set(RELEASED["names"]) <= set(chemrx.__all__)
    now = surface.functions()
    for name, parameters in RELEASED["functions"].items():
        assert parameters.items() <= now[name].items(), name


def test_objects_keep_their_attributes():
    model, channel = chemrx.load("fixed"), chemrx.make_channel("diffusion")
    assert (model.name, "<sbml" in model.sbml, bool(model.purpose)) == ("fixed", True, True)
    assert (channel.name, channel.receptors, channel.memory) == ("diffusion", 30, 5)
    assert (channel.kd, channel.noise) == (1e20, 1.5e19)


def test_commands_keep_their_flags():
    now = surface.flags()
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(now[command]), command


@pytest.mark.parametrize("name", surface.OTHERS)
def test_commands_keep_their_json_keys(name, stored):
    assert set(RELEASED["keys"][name]) <= surface.keys(surface.call(surface.OTHERS[name]))


def test_models_keep_their_ids():
    for name, ids in RELEASED["ids"].items():
        assert set(ids) <= set(surface.model_ids(name)), name


@pytest.mark.parametrize("case", RELEASED["seeded"])
def test_a_seed_gives_the_same_numbers(case):
    assert surface.seeded(*case.split()) == RELEASED["seeded"][case]


def test_a_stored_sweep_opens_and_needs_no_new_run(stored):
    assert chemrx.read_result("sweep")["ber"].values.tolist() == RELEASED["bers"]["sweep"]
    assert chemrx.plot("sweep").axes
    printed = surface.call(surface.STORED["sweep"])
    assert [point["ber"] for point in printed["points"]] == RELEASED["bers"]["sweep"]
    assert set(RELEASED["keys"]["sweep"]) <= surface.keys(printed)
    assert stored == []


def test_a_half_finished_job_resumes(stored):
    printed = surface.call(surface.STORED["run"])
    assert stored == [range(2, 3), range(3, 4)]
    assert printed["ber"] == pytest.approx(RELEASED["bers"]["run"], rel=1e-9)
    assert set(RELEASED["keys"]["run"]) <= surface.keys(printed)


def test_a_tuning_journal_is_replayed(stored, tmp_path):
    journal = tmp_path / "t.ant.tuning" / "trials.json"
    before = json.loads(journal.read_text())["trials"]
    printed = surface.call(surface.STORED["tune"])
    assert json.loads(journal.read_text())["trials"] == before
    assert set(RELEASED["keys"]["tune"]) <= surface.keys(printed)
    resumed = len(stored)
    shutil.rmtree(journal.parent)
    surface.call(surface.STORED["tune"] + " --overwrite")
    # Starting afresh repeats the play-off and the validation, and simulates every trial too.
    assert len(stored) - 2 * resumed == 2 * len(before)
