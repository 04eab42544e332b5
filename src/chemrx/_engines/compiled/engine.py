"""Feeds cells to a compiled kernel, and applies time events between its calls."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._engines import LANES
from chemrx._engines.compiled import cache, kernel
from chemrx._engines.compiled.structure import EVENTS, RANDOM, REMAINING, Layout
from chemrx._engines.compiled.vector import WIDTH
from chemrx._engines.protocol import Cell, PreparedModel, Trajectory, exploded, went_negative
from chemrx._model.timing import Firing

# The kernel returns after this many segments at most, so that Ctrl-C gets through.
_SEGMENTS_A_CALL = 2000


class CompiledEngine:
    def __init__(self, prepared: PreparedModel) -> None:
        self.prepared = prepared
        self.layout = layout = Layout(prepared)
        self.advance = cache.kernel_for(layout.structure)
        tallies = list(range(EVENTS, EVENTS + layout.tallies))
        self.watch_rows = [layout.rows[name] for name in prepared.watch]
        self.set_rows = np.array([REMAINING, *(layout.rows[n] for n in prepared.inputs), *tallies])
        self.read_rows = np.array([*tallies, *self.watch_rows])

    def run(self, cells: Sequence[Cell]) -> list[Trajectory]:
        prepared, tallies = self.prepared, self.layout.tallies
        lengths = np.array([len(cell.edges) - 1 for cell in cells])
        states = np.array([self._start(cell) for cell in cells])
        settings = np.zeros((len(cells), lengths.max(), len(self.set_rows)))
        for row, cell, length in zip(settings, cells, lengths, strict=True):
            row[:length, 0] = np.diff(cell.edges)
            row[:length, 1 : 1 + len(prepared.inputs)] = cell.inputs
        records = np.zeros((len(cells), lengths.max(), len(self.read_rows)))
        first = states[:, self.watch_rows]
        segment = np.zeros(len(cells), np.int64)
        groups = [list(g) for _, g in itertools.groupby(prepared.firings, lambda f: f.time)]
        times = [group[0].time for group in groups]
        stops = np.array([np.searchsorted(cell.edges, times) for cell in cells], np.int64)
        scratch: dict[str, Any] = {}
        for group, stop in zip(groups, stops.T, strict=True):
            self._advance(cells, states, segment, stop, settings, records)
            self._fire(group, states, scratch)
            if group[0].time == 0:
                first = states[:, self.watch_rows]
            else:
                records[np.arange(len(cells)), stop - 1, tallies:] = states[:, self.watch_rows]
        self._advance(cells, states, segment, lengths, settings, records)
        split = 1 + len(prepared.integrate)
        return [
            Trajectory(
                np.vstack([start, r[:n, tallies:]]), r[:n, 1:split], r[:n, split:tallies], r[:n, 0]
            )
            for start, r, n in zip(first, records, lengths, strict=True)
        ]

    def _start(self, cell: Cell) -> Floats:
        layout = self.layout
        state = layout.start.copy()
        state[RANDOM : RANDOM + 4] = cell.entropy.view(np.float64)
        state[layout.levels : layout.levels + len(cell.levels)] = cell.levels
        for name, value in cell.values.items():
            state[layout.rows[name]] = value
        return state

    def _fire(self, firings: list[Firing], states: Floats, scratch: dict[str, Any]) -> None:
        rows = self.layout.rows
        scratch |= {name: states[:, row].copy() for name, row in rows.items()}
        for firing in firings:
            firing.apply(scratch)
        for name in {name for firing in firings for name, _ in firing.assignments} & set(rows):
            states[:, rows[name]] = scratch[name]

    def _advance(
        self,
        cells: Sequence[Cell],
        states: Floats,
        segment: Ints,
        stop: Ints,
        settings: Floats,
        records: Floats,
    ) -> None:
        lanes = _aligned((LANES["compiled"] // WIDTH, states.shape[1], WIDTH))
        while (segment < stop).any():
            reach = np.minimum(stop, segment + _SEGMENTS_A_CALL)
            status, index = self.advance(
                lanes, states, segment, reach, settings, self.set_rows, self.read_rows, records
            )
            span = cells[index].edges[segment[index] :][:2]
            if status == kernel.EXPLODED:
                raise exploded(self.prepared.max_events, *span)
            if status == kernel.UNSOUND:
                raise went_negative("A reaction's rate", span[-1])
            for name in self.prepared.network.moved():
                if not states[:, self.layout.rows[name]].min() >= 0:
                    raise went_negative(f"The count of {name}", span[0])


def _aligned(shape: tuple[int, int, int]) -> Floats:
    """Return zeros that start on a 64-byte boundary."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    offset = -spare.ctypes.data % 64 // 8
    return spare[offset : offset + size].reshape(shape)
