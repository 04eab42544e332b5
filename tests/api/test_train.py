import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import chemrx
from chemrx._cli.app import app


@pytest.mark.parametrize(
    ("channel", "method"), [("s1", "conditional"), ("s3", "conditional"), ("s2", "paper")]
)
def test_training_comes_close_to_map(channel, method):
    machine = chemrx.train(channel, method=method)
    ber = machine.hypothetical_ber(channel, symbols=200_000)
    assert ber < 1.3 * chemrx.baseline(channel)["map_ber"]


def test_training_on_a_continuous_channel():
    channel = chemrx.make_channel("s1", continuous=True)
    ber = chemrx.train(channel).hypothetical_ber(channel, symbols=100_000)
    assert ber < 1.3 * chemrx.baseline(channel)["map_ber"]


def test_the_command_marks_its_ber_as_an_estimate(tmp_path):
    command = ["train", "-o", str(tmp_path / "trained.ant")]
    assert "estimated from 200,000 symbols" in CliRunner().invoke(app, command).stdout
    report = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    symbols = report["test_symbols"]
    counted = stats.binomtest(round(report["hypothetical_ber"] * symbols), symbols)
    assert report["hypothetical_ber_ci"] == pytest.approx(counted.proportion_ci(), abs=1 / symbols)


@pytest.fixture
def unequal(write):
    """One good receptor, one useless one, and one that the signal blocks."""
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, 3000)
    states = rng.random((3000, 3)) < np.array([[0.1, 0.5, 0.8], [0.9, 0.5, 0.2]])[bits]
    rows = "".join(
        f"{bit},{a:d},{b:d},{c:d}\n" for bit, (a, b, c) in zip(bits, states.tolist(), strict=True)
    )
    return write("bit,r1,r2,r3\n" + rows, "unequal.csv")


@pytest.mark.parametrize("method", ["conditional", "paper"])
def test_unequal_receptors_get_unequal_weights(method, unequal):
    good, useless, blocked = chemrx.train(unequal, method=method).weights
    assert good > 2 and abs(useless) < 0.6 and blocked < -1.2


@pytest.mark.parametrize("suffix", ["ant", "xml"])
def test_the_written_receiver_runs_and_records_its_training(suffix, unequal, engine, tmp_path):
    path = tmp_path / f"trained.{suffix}"
    chemrx.train(unequal, seed=4, out=path)
    record = chemrx.load(path).provenance
    assert (record["format"], record["training"]["seed"]) == (1, 4)
    assert record["training"]["channel"]["name"] == "unequal.csv"
    assert chemrx.check(path).findings == []
    result = chemrx.run(path, unequal, frames=1, pilots=0, data=12, runs=1, engine=engine)
    assert (result["decision"] == result["bit"]).sum() >= 8
    exported = chemrx.export(path, tmp_path / "e.xml", channel=unequal, frames=1)
    assert chemrx.load(exported).provenance["training"] == record["training"]


def test_clear_messages(unequal, write):
    with pytest.raises(chemrx.InputError, match="too few"):
        chemrx.train(samples=3)
    with pytest.raises(chemrx.InputError, match="too few"):
        chemrx.train(write("bit,bound\n0,1\n1,9\n", "t.csv"))
    with pytest.raises(chemrx.InputError, match="both bit values"):
        chemrx.train(write("bit,bound\n" + "1,9\n" * 50, "t.csv"))
    with pytest.raises(chemrx.InputError, match="3 receptors"):
        chemrx.train(unequal, receptors=30)
    with pytest.raises(chemrx.InputError, match="reads 30 receptors"):
        chemrx.run("boltzmann", receptors=20)
