"""libRoadRunner's Gillespie integrator, stopped at every edge so that none is missed."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import roadrunner

from chemrx._engines.protocol import Cell, Program, Trace, exploded, went_negative
from chemrx._errors import RunError
from chemrx._link.channel import Floats
from chemrx._model.expr import symbols
from chemrx._model.reserved import BUDGET, KICK
from chemrx._model.timing import Firing, just_after

# The kick averages this many reactions, so it fails to test the triggers once in e^40 times.
_KICK_EVENTS = 40


class RoadRunnerEngine:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.firings = {
            time: list(group)
            for time, group in itertools.groupby(program.firings, lambda firing: firing.time)
        }
        self.has_events = KICK in program.sbml
        columns = [*program.watch, *program.integrate, *program.gauge, BUDGET]
        first, second = len(program.watch), len(program.watch) + len(program.integrate)
        self.watched, self.summed = slice(0, first), slice(first, second)
        self.gauged = slice(second, -1)
        # RoadRunner complains of any time in a trigger, although we stop at those times.
        roadrunner.Logger.setLevel(roadrunner.Logger.LOG_CRITICAL)
        try:
            self.simulator = roadrunner.RoadRunner(program.sbml)
        except RuntimeError as error:
            reason = str(error).split(", at ")[0]
            raise RunError(f"RoadRunner cannot load the model: {reason}. Correct it.") from error
        self.simulator.setIntegrator("gillespie")
        self.simulator.integrator.variable_step_size = False
        self.simulator.timeCourseSelections = columns
        self.model: Any = self.simulator.model

    def run(self, cells: Sequence[Cell]) -> list[Trace]:
        return [self._run(cell) for cell in cells]

    def _run(self, cell: Cell) -> Trace:
        program, edges = self.program, cell.edges
        self.simulator.resetAll()
        self.simulator.integrator.seed = cell.seed
        for name, value in cell.values.items():
            self.model[name] = value
        segments = len(edges) - 1
        trace = Trace(
            np.empty((segments + 1, len(program.watch))),
            np.zeros((segments, len(program.integrate))),
            np.zeros((segments, len(program.gauge))),
            np.zeros(segments),
        )
        sampled = program.inputs or program.integrate or program.gauge
        stops = [i for i in range(1, segments) if sampled or edges[i] in self.firings]
        scratch: dict[str, Any] = {}
        self._arrive(0, edges, trace, scratch)
        for start, stop in itertools.pairwise([0, *stops, segments]):
            for name, value in zip(program.inputs, cell.inputs[start].tolist(), strict=True):
                self.model[name] = value
            if self.has_events:
                self._kick(edges[start])
            self.model[BUDGET] = float(program.max_events)
            if sampled:
                rows = self._sample(edges[start], edges[stop], cell, trace, start)
            else:
                rows = np.asarray(self.simulator.simulate(times=edges[start : stop + 1].tolist()))
            trace.state[start + 1 : stop + 1] = rows[1:, self.watched]
            trace.events[start:stop] = rows[:-1, -1] - rows[1:, -1]
            if rows[-1, -1] <= 0:
                raise exploded(program.max_events, edges[start], edges[stop])
            if edges[stop] in self.firings:
                self._arrive(stop, edges, trace, scratch)
            self._verify(edges[stop])
        return trace

    def _sample(self, start: float, stop: float, cell: Cell, trace: Trace, segment: int) -> Floats:
        """Integrate one segment by the trapezoidal rule, and return its first and last row."""
        steps = max(1, math.ceil((stop - start) / self.program.grid - 1e-9))
        rows = np.asarray(self.simulator.simulate(float(start), float(stop), steps + 1))
        weights = np.full(steps + 1, (stop - start) / steps)
        weights[[0, -1]] /= 2
        trace.integral[segment] = weights @ rows[:, self.summed]
        trace.time_above[segment] = weights @ (rows[:, self.gauged] > cell.levels)
        return rows[[0, -1]]

    def _arrive(self, edge: int, edges: Floats, trace: Trace, scratch: dict[str, Any]) -> None:
        for firing in self.firings.get(edges[edge], ()):
            self._fire(firing, scratch)
        if self.has_events:
            self._kick(edges[edge])
        trace.state[edge] = [self.model[name] for name in self.program.watch]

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
