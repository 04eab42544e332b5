"""`dose` and `address` release their cargo for exactly the right decisions."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from support import TOY

import chemrx

LOADED = chemrx.load("dose").species["Loaded"]


def cell(write, receiver, block):
    """Attach a block to a shipped receiver, as the manual does."""
    modes = "radio.PM, radio.DM" if "PM" in chemrx.load(receiver).species else "PM, DM"
    return write(
        f'import "{receiver}"\nimport "blocks"\nmodel *cell()\n'
        f"  radio: {receiver.replace('-', '_')}()\n"
        f"  act: {block}(radio.ST, {modes}, radio.C_off, radio.C_on, Cargo)\nend\n"
    )


def toy_cell(write, block):
    body = f"{TOY}\nact: {block}(ST, PM, DM, C_off, C_on, Cargo)"
    return write(f'import "blocks"\nmodel *cell()\n{body}\nend\n')


def released(result):
    """Return the cargo that follows each symbol but the last."""
    return np.diff(result["Cargo"].values, axis=1)


def assert_doses(amounts, due):
    assert due.any() and not due.all()
    assert np.all(np.abs(amounts[due] - LOADED) <= 0.05 * LOADED)
    assert np.all(amounts[~due] < 0.02 * LOADED)


@pytest.mark.parametrize("receiver", chemrx.models()["receivers"])
def test_dose_follows_every_receivers_decisions_and_skips_its_pilots(receiver, write):
    clean = write("bit,bound\n0,2\n1,20\n", "clean.csv")
    plan = {"frames": 2, "pilots": 2, "data": 4, "runs": 1, "seed": 2, "workers": 1}
    result = chemrx.run(cell(write, receiver, "dose"), clean, record=["Cargo"], **plan)
    due = (result["decision"].values == 1) & ~result["pilot"].values
    assert_doses(released(result), due[:, :-1])


def test_the_dose_does_not_depend_on_the_margin(write):
    levels = write("bit,bound\n0,0\n0,7\n1,12\n1,300\n", "levels.csv")
    plan = {"frames": 1, "pilots": 0, "data": 60, "runs": 1, "receptors": 300, "workers": 1}
    result = chemrx.run(toy_cell(write, "dose"), levels, record=["Cargo"], **plan)
    margins = (result["integral_on"] - result["integral_off"]).values[0, :-1]
    assert margins.max() > 50 * margins[margins > 0].min()
    assert_doses(released(result)[0], margins > 0)


@pytest.mark.parametrize("word", ["1011", "0000", "0101", "1111"])
def test_address_answers_its_word_across_frames_and_overlaps(word, write):
    clean = write("bit,bound\n0,2\n1,20\n", "clean.csv")
    values = {f"word_{n}": int(bit) for n, bit in enumerate(word, 1)}
    # Unequal cells must keep their address, although their rate laws read it.
    unequal = chemrx.Imperfections(spread_constants=0.05)
    plan = {"frames": 8, "pilots": 4, "data": 13, "runs": 2, "workers": 1, "imperfections": unequal}
    result = chemrx.run(toy_cell(write, "address"), clean, set=values, record=["Cargo"], **plan)
    data = np.flatnonzero(~result["pilot"].values)
    spelt = sliding_window_view(result["decision"].values[:, data], 4, axis=1)
    due = np.zeros(result["bit"].shape, bool)
    due[:, data[3:]] = (spelt == list(values.values())).all(axis=2)
    assert_doses(released(result), due[:, :-1])


@pytest.mark.parametrize("block", ["dose", "address"])
def test_the_blocks_only_read_the_counts_and_are_as_buildable_as_lean(block, write):
    report = chemrx.check(cell(write, "lean", block))
    assert report.findings == []
    assert report.highest_order == 2 and report.shortest_symbol_seconds <= 60
    network = chemrx.load(block)._flat.network
    assert not {"C_on", "C_off"} & network.moved()
