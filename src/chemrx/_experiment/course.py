"""Everything that a worker needs to sample time courses of one model."""

from dataclasses import dataclass

import numpy as np

from chemrx import _engines
from chemrx._engines.protocol import Cell, Program, seeds
from chemrx._link.channel import Floats
from chemrx._model.expr import Expr, evaluate


@dataclass(frozen=True)
class Course:
    engine: str
    program: Program
    readings: dict[str, Expr]
    times: Floats
    seed: int

    def __call__(self, runs: range) -> Floats:
        """Return the readings as [run, reading, time]."""
        events = np.array([firing.time for firing in self.program.firings])
        times = self.times.copy()
        # A sample that only rounding puts before an event belongs at that event.
        for event in events:
            nearest = round(event / self.times[1])
            if 0 < event - times[nearest] < 1e-12 * event:
                times[nearest] = event
        edges = np.union1d(times, events)
        no_inputs = np.empty((len(edges) - 1, 0))
        cells = [Cell(*seeds(self.seed, run), edges, no_inputs) for run in runs]
        traces = _engines.create(self.engine, self.program).run(cells)
        states = np.array([trace.state[np.searchsorted(edges, times)] for trace in traces])
        values = dict(zip(self.program.watch, np.moveaxis(states, 2, 0), strict=True))
        readings = [evaluate(reading, values, times) for reading in self.readings.values()]
        return np.stack([np.broadcast_to(r, states.shape[:2]) for r in readings], axis=1)
