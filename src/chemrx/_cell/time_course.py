"""Everything that a worker needs to sample time courses of one model."""

from dataclasses import dataclass

import numpy as np

from chemrx import _engines
from chemrx._arrays import Floats
from chemrx._engines.protocol import Cell, PreparedModel, seeds


@dataclass(frozen=True)
class TimeCourseSampler:
    engine: str
    prepared: PreparedModel
    times: Floats
    seed: int

    def __call__(self, runs: range) -> Floats:
        """Return the watched ids as [run, id, time]."""
        no_inputs = np.empty((len(self.times) - 1, 0))
        cells = [Cell(*seeds(self.seed, run), self.times, no_inputs) for run in runs]
        trajectories = _engines.create(self.engine, self.prepared).run(cells)
        return np.array([trajectory.state.T for trajectory in trajectories])
