import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import chemrx
from chemrx._cli.app import app

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
TRACE = ["--channel", str(EXAMPLES / "trace.csv")]
RECORDING = [*TRACE, "--bits", str(EXAMPLES / "bits.txt"), "--symbol-time", "2"]


def call(*words, status=0):
    result = CliRunner().invoke(app, list(words), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_inspect_says_each_choice_once_and_keeps_a_different_plot(tmp_path):
    plot = tmp_path / "trace.png"
    said = call("inspect", *RECORDING, "-o", str(plot)).output
    for choice in ("2,150 lines", "Time: in ms", "Symbol: 2.02", "Start: 1", "rises", "K_D: 18"):
        assert said.count(choice) == 1
    drawn = plot.read_bytes()
    assert drawn.startswith(b"\x89PNG")
    assert "--overwrite" in call("inspect", *TRACE, "-o", str(plot), status=2).stderr
    assert plot.read_bytes() == drawn


@pytest.mark.parametrize("command", ["inspect", "baseline"])
def test_json_holds_the_timing_and_kd(command):
    found = json.loads(call(command, *RECORDING, "--json").stdout)
    assert found["symbol_seconds"] == pytest.approx(2.02, rel=1e-3)
    assert found["start_seconds"] == pytest.approx(13, abs=1)
    assert found["kd"] == pytest.approx(18, rel=0.02)


def test_a_trace_without_bits_is_read_all_the_same():
    found = chemrx.inspect(EXAMPLES / "trace.csv")
    assert found["table"]["rows_used"] == 2150
    assert "--bits" in found["description"]


def test_inspect_takes_sampled_channels(write, tmp_path):
    table = write("bit,bound\n0,2\n1,20\n1,24\n0,6\n", "levels.csv")
    assert chemrx.inspect(table, tmp_path / "table.svg")["bound_by_bit"] == pytest.approx([4, 22])
    assert "<svg" in (tmp_path / "table.svg").read_text()
    assert chemrx.inspect("diffusion")["tail_dropped"] == pytest.approx(0.4, abs=0.01)
