"""libRoadRunner's Gillespie integrator, stopped at every edge so that none is missed."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import roadrunner

from chemrx._arrays import Floats
from chemrx._engines.protocol import Cell, PreparedModel, Trajectory, exploded, went_negative
from chemrx._errors import RunError
from chemrx._model.expr import symbols
from chemrx._model.reserved import BUDGET, KICK
from chemrx._model.timing import Firing, just_after

# The kick averages this many reactions, so it fails to test the triggers once in e^40 times.
_KICK_EVENTS = 40


class RoadRunnerEngine:
    def __init__(self, prepared: PreparedModel) -> None:
        self.prepared = prepared
        self.firings = {
            time: list(group)
            for time, group in itertools.groupby(prepared.firings, lambda firing: firing.time)
        }
        self.has_events = KICK in prepared.sbml
        columns = [*prepared.watch, *prepared.integrate, *prepared.gauge, BUDGET]
        first, second = len(prepared.watch), len(prepared.watch) + len(prepared.integrate)
        self.watched, self.summed = slice(0, first), slice(first, second)
        self.gauged = slice(second, -1)
        # RoadRunner complains of any time in a trigger, although we stop at those times.
        roadrunner.Logger.setLevel(roadrunner.Logger.LOG_CRITICAL)
        try:
            self.simulator = roadrunner.RoadRunner(prepared.sbml)
        except RuntimeError as error:
            reason = str(error).split(", at ")[0]
            raise RunError(f"RoadRunner cannot load the model: {reason}. Correct it.") from error
        self.simulator.setIntegrator("gillespie")
        self.simulator.integrator.variable_step_size = False
        self.simulator.timeCourseSelections = columns
        self.model: Any = self.simulator.model

    def run(self, cells: Sequence[Cell]) -> list[Trajectory]:
        return [self._run(cell) for cell in cells]

    def _run(self, cell: Cell) -> Trajectory:
        prepared, edges = self.prepared, cell.edges
        self.simulator.resetAll()
        self.simulator.integrator.seed = cell.seed
        for name, value in cell.values.items():
            self.model[name] = value
        segments = len(edges) - 1
        trajectory = Trajectory(
            np.empty((segments + 1, len(prepared.watch))),
            np.zeros((segments, len(prepared.integrate))),
            np.zeros((segments, len(prepared.gauge))),
            np.zeros(segments),
        )
        sampled = prepared.inputs or prepared.integrate or prepared.gauge
        stops = [i for i in range(1, segments) if sampled or edges[i] in self.firings]
        scratch: dict[str, Any] = {}
        self._arrive(0, edges, trajectory, scratch)
        for start, stop in itertools.pairwise([0, *stops, segments]):
            for name, value in zip(prepared.inputs, cell.inputs[start].tolist(), strict=True):
                self.model[name] = value
            if self.has_events:
                self._kick(edges[start])
            self.model[BUDGET] = float(prepared.max_events)
            if sampled:
                rows = self._sample(edges[start], edges[stop], cell, trajectory, start)
            else:
                rows = np.asarray(self.simulator.simulate(times=edges[start : stop + 1].tolist()))
            trajectory.state[start + 1 : stop + 1] = rows[1:, self.watched]
            trajectory.events[start:stop] = rows[:-1, -1] - rows[1:, -1]
            if rows[-1, -1] <= 0:
                raise exploded(prepared.max_events, edges[start], edges[stop])
            if edges[stop] in self.firings:
                self._arrive(stop, edges, trajectory, scratch)
            self._verify(edges[stop])
        return trajectory

    def _sample(
        self, start: float, stop: float, cell: Cell, trajectory: Trajectory, segment: int
    ) -> Floats:
        """Integrate one segment by the trapezoidal rule, and return its first and last row."""
        steps = max(1, math.ceil((stop - start) / self.prepared.grid - 1e-9))
        rows = np.asarray(self.simulator.simulate(float(start), float(stop), steps + 1))
        weights = np.full(steps + 1, (stop - start) / steps)
        weights[[0, -1]] /= 2
        trajectory.integral[segment] = weights @ rows[:, self.summed]
        trajectory.time_above[segment] = weights @ (rows[:, self.gauged] > cell.levels)
        return rows[[0, -1]]

    def _arrive(
        self, edge: int, edges: Floats, trajectory: Trajectory, scratch: dict[str, Any]
    ) -> None:
        for firing in self.firings.get(edges[edge], ()):
            self._fire(firing, scratch)
        if self.has_events:
            self._kick(edges[edge])
        trajectory.state[edge] = [self.model[name] for name in self.prepared.watch]

    def _fire(self, firing: Firing, scratch: dict[str, Any]) -> None:
        for _, value in firing.assignments:
            scratch |= {name: self.model[name] for name in symbols(value) if name[0] != "#"}
        firing.apply(scratch)
        for name, _ in firing.assignments:
            if name[0] != "#":
                self.model[name] = float(scratch[name])

    def _kick(self, time: float) -> None:
        """Make RoadRunner test its remaining triggers now, which it does only after a reaction."""
        start = just_after(float(time))
        length = 1e-11 * max(time, 1e-3)
        self.model[KICK] = _KICK_EVENTS / length
        self.simulator.simulate(start, start + length, 2)
        self.model[KICK] = 0.0

    def _verify(self, time: float) -> None:
        counts = self.model.getFloatingSpeciesAmounts()
        if not counts.min() >= 0:
            name = self.model.getFloatingSpeciesIds()[int(np.argmin(counts))]
            raise went_negative(f"The count of {name}", time)
        rates = self.model.getReactionRates()
        if len(rates) and not 0 <= rates.min() <= rates.max() < math.inf:
            raise went_negative("A reaction's rate", time)
