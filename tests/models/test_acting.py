"""`dose` and `address` release their cargo for exactly the right decisions."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from support import TOY

import chemrx

LOADED = chemrx.load("dose").species["Loaded"]
# `dose` reads the light and the counts of one bit.
LIT_BINARY = [
    name
    for name in chemrx.models()["receivers"]
    if {"ST", "C_off", "C_on"} <= chemrx.load(name).species.keys()
]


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


@pytest.mark.parametrize("receiver", LIT_BINARY)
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


@pytest.mark.parametrize(("block", "word"), [("dark_dose", "1"), ("dark_address", "1011")])
def test_in_the_dark_a_ring_reloads_the_depot(block, word, write):
    said = "0110110111010110"
    # A molecule comes late in Phase_2 or early in Phase_4, as those of `autonomous` do.
    speech = "".join(
        f"  at time > {15 * turn + (6.5, 8.5)[turn % 2]}: Said_{('zero', 'one')[int(bit)]} = 1\n"
        for turn, bit in enumerate(said)
    )
    model = write(
        'import "blocks"\nmodel *cell()\n  tick: ring(Push, Pace, A, B, C, D)\n'
        f"  act: {block}(B, D, Said_zero, Said_one, Cargo)\n{speech}end\n"
    )
    course = chemrx.simulate(model, until=15 * len(said), points=len(said) + 1, runs=2, workers=1)
    due = np.array([said[: turn + 1].endswith(word) for turn in range(len(said))])
    assert_doses(released(course), np.tile(due, (2, 1)))
