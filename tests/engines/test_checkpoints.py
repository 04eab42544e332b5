"""Checkpoints and replays, on both engines."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from support import assert_mean

from chemrx import _engines
from chemrx._engines.protocol import Cell, PreparedModel, seeds
from chemrx._model.reading.load import load

PLAIN = (
    "substanceOnly species X = 0; U = 0; N = 0; late = 0; twice := 2 * X; => X; 20 * U; X => ; X"
)
EVENTS = f"""{PLAIN}
at X >= 12: X = 0
at U > 0.5: N = N + 1
at 1.25 after time >= 0.5: late = N
"""
EDGES = np.arange(5.0)
INPUTS = np.array([[1.0], [1.0], [0.0], [0.75]])


@pytest.fixture(params=[PLAIN, EVENTS], ids=["plain", "events"])
def text(request):
    return request.param


def create(engine, path):
    watch = ("X", "N", "late", "twice")
    prepared = PreparedModel(load(path).network, 10**6, ("U",), watch, ("X",), grid=0.01)
    return _engines.create(engine, prepared)


def cells(count, **changes):
    return [replace(Cell(*seeds(0, run), EDGES, INPUTS), **changes) for run in range(count)]


def test_neither_checkpoints_nor_other_cells_change_a_trajectory(engine, text, write):
    simulator = create(engine, write(text))
    together = simulator.run(cells(20, keep=range(5)))
    for cell, kept in zip(cells(20), together, strict=True):
        (alone,) = simulator.run([cell])
        assert (alone.state == kept.state).all() and (alone.integral == kept.integral).all()
        assert [checkpoint.time for checkpoint in kept.checkpoints] == EDGES.tolist()
        assert (kept.state[:, 3] == 2 * kept.state[:, 0]).all()


def test_a_checkpoint_holds_pending_events_and_trigger_states(engine, write):
    simulator = create(engine, write(EVENTS))
    (first,) = simulator.run(cells(1, keep=[1, 2]))
    assert first.state[:, 1:3].tolist() == [[0, 0], [1, 0], [1, 1], [1, 1], [2, 1]]
    for edge, checkpoint in enumerate(pickle.loads(pickle.dumps(first.checkpoints)), 1):
        (rest,) = simulator.run(
            cells(1, edges=EDGES[edge:], inputs=INPUTS[edge:], start=checkpoint)
        )
        assert (rest.state[0] == first.state[edge]).all()
        assert (rest.state[:, 1:3] == first.state[edge:, 1:3]).all()


def test_cells_branch_from_a_checkpoint_with_their_own_streams_and_inputs(engine, write):
    simulator = create(engine, write(PLAIN))
    (first,) = simulator.run(cells(1, keep=[2]))
    branches = cells(300, edges=EDGES[2:4], inputs=np.array([[0.5]]), start=first.checkpoints[0])
    final = [trajectory.state[-1, 0] for trajectory in simulator.run(branches)]
    assert_mean(final, 10 + (first.state[2, 0] - 10) / np.e)


def test_a_replay_is_the_trajectory_of_the_run(engine, text, write):
    simulator = create(engine, write(text))
    (run,) = simulator.run(cells(1))
    times, values = simulator.replay(cells(1)[0], ["U", "twice", "N"], 1, 4)
    assert (times[0], times[-1]) == (1, 4) and 0 <= np.diff(times).min() <= np.diff(
        times
    ).max() < 0.011
    for edge in (2, 3, 4):
        assert values[np.searchsorted(times, edge), 1] == run.state[edge, 3]
    assert values[times == 3, 0].tolist() == [0, 0.75]
    assert values[times == 3, 2].tolist() == [run.state[3, 1], run.state[4, 1]]
    # Sampling misplaces each jump of X by at most one step, and a reset undoes at most 12 of them.
    error = np.trapezoid(values[:, 1] / 2, times) - run.integral[1:].sum()
    assert abs(error) < 0.01 * run.events[1:].sum()
