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
        no_inputs = np.empty((len(self.times) - 1, 0))
        cells = [Cell(*seeds(self.seed, run), self.times, no_inputs) for run in runs]
        trajectories = _engines.create(self.engine, self.prepared).run(cells)
        states = np.array([trajectory.state for trajectory in trajectories])
        values = dict(zip(self.prepared.watch, np.moveaxis(states, 2, 0), strict=True))
        readings = [evaluate(reading, values, self.times) for reading in self.readings.values()]
        return np.stack([np.broadcast_to(r, states.shape[:2]) for r in readings], axis=1)
