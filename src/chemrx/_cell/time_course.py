"""Everything that a worker needs to sample time courses of one model."""

from dataclasses import dataclass

import numpy as np

from chemrx import _engines
from chemrx._arrays import Floats
from chemrx._engines.protocol import Cell, PreparedModel, seeds
from chemrx._model.expr import Expr, evaluate


@dataclass(frozen=True)
class TimeCourseSampler:
    engine: str
    prepared: PreparedModel
    readings: dict[str, Expr]
    times: Floats
    seed: int

    def __call__(self, runs: range) -> Floats:
        """Return the readings as [run, reading, time]."""
        events = np.array([firing.time for firing in self.prepared.firings])
        times = self.times.copy()
        # A sample that only rounding puts before an event belongs at that event.
        for event in events:
            nearest = round(event / self.times[1])
            if 0 < event - times[nearest] < 1e-12 * event:
                times[nearest] = event
        edges = np.union1d(times, events)
        no_inputs = np.empty((len(edges) - 1, 0))
        cells = [Cell(*seeds(self.seed, run), edges, no_inputs) for run in runs]
        trajectories = _engines.create(self.engine, self.prepared).run(cells)
        states = np.array(
            [trajectory.state[np.searchsorted(edges, times)] for trajectory in trajectories]
        )
        values = dict(zip(self.prepared.watch, np.moveaxis(states, 2, 0), strict=True))
        readings = [evaluate(reading, values, times) for reading in self.readings.values()]
        return np.stack([np.broadcast_to(r, states.shape[:2]) for r in readings], axis=1)
