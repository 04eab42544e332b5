"""Works out, before a simulation, exactly when a model's time events fire.

A stochastic simulator notices a trigger only after a reaction, so the engines stop at these
times instead and apply the assignments themselves.
"""

import math
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass
from typing import Any

from chemrx._errors import RunError
from chemrx._model.expr import COMPARISONS, TIME, Expr, evaluate, symbols, uses_time
from chemrx._model.network import Event, Network

MAX_FIRINGS = 1_000_000
_MAX_CASCADE = 1000


class NotPlannable(Exception):
    """An expression depends on time in a way whose switching points cannot be computed."""


@dataclass(frozen=True)
class Firing:
    """Simultaneous assignments at one time. Without any, it only marks where to stop.

    A target that starts with # is scratch space for a value that a later firing uses.
    """

    time: float
    assignments: tuple[tuple[str, Expr], ...] = ()

    def apply(self, state: MutableMapping[str, Any]) -> None:
        state.update({name: evaluate(value, state, self.time) for name, value in self.assignments})


def predictable(network: Network) -> set[str]:
    """Return the ids whose whole course is known in advance."""
    known = set(network.values) - network.moved()
    while True:
        unknown = {
            name
            for event in network.events
            for name, value in event.assignments
            if not (_timed_by(event) | symbols(value)) <= known
        }
        if not unknown & known:
            return known
        known -= unknown


def _timed_by(event: Event) -> set[str]:
    parts = (event.trigger, event.delay, event.priority)
    return {name for part in parts if part is not None for name in symbols(part)}


def time_events(network: Network) -> list[Event]:
    """Return the events that wait for no reaction."""
    known = predictable(network)
    return [event for event in network.events if _timed_by(event) <= known]


def next_switch(expr: Expr, values: Mapping[str, float], time: float) -> float:
    """Return when a stepwise expression can next change through time alone.

    `values` holds the predictable ids. Other ids may appear, but not compared with the time.
    """
    slope, until = _trend(expr, values, time)
    if slope:
        raise NotPlannable
    return until


def _trend(expr: Expr, values: Mapping[str, float], time: float) -> tuple[float, float]:
    """Return an expression's slope in time, and until when it keeps that slope."""
    if expr == TIME:
        return 1.0, math.inf
    if not isinstance(expr, tuple) or not uses_time(expr):
        return 0.0, math.inf
    operator, *arguments = expr
    slopes, ends = zip(*(_trend(argument, values, time) for argument in arguments), strict=True)
    until = min(ends)
    if not any(slopes):
        return 0.0, until
    if not symbols(expr) <= set(values):
        raise NotPlannable
    now = [float(evaluate(argument, values, time)) for argument in arguments]

    def sooner(wait: float) -> float:
        return min(until, time + wait) if wait > 0 else until

    def next_multiple(value: float, slope: float, step: float) -> float:
        return sooner(((math.floor(value / step) + (slope > 0)) * step - value) / slope)

    if operator == "plus":
        return sum(slopes), until
    if operator == "minus":
        return (slopes[0] - slopes[1] if slopes[1:] else -slopes[0]), until
    if operator == "times" and sum(map(bool, slopes)) == 1:
        return math.prod(s or value for s, value in zip(slopes, now, strict=True)), until
    if operator == "piecewise" and not any(slopes[1::2]):
        chosen = next((i - 1 for i in range(1, len(now), 2) if now[i]), len(now) - 1)
        return slopes[chosen], until
    if operator in ("floor", "ceiling") and math.isfinite(now[0]):
        return 0.0, next_multiple(now[0], slopes[0], 1.0)
    if operator in ("divide", "rem") and not slopes[1] and now[1] and math.isfinite(sum(now)):
        if operator == "divide":
            return slopes[0] / now[1], until
        return slopes[0], next_multiple(now[0], slopes[0], abs(now[1]))
    if operator in COMPARISONS and operator not in ("eq", "neq"):
        closing = [(now[i + 1] - now[i], slopes[i] - slopes[i + 1]) for i in range(len(now) - 1)]
        return 0.0, min((sooner(gap / speed) for gap, speed in closing if speed), default=until)
    raise NotPlannable


def just_after(time: float) -> float:
    """Return a time late enough that rounding cannot put it before an edge at `time`."""
    return time + 1e-12 * max(abs(time), 1e-6)


def plan(network: Network, until: float) -> list[Firing]:
    """Return everything that the passing of time does to a model, in order."""
    return _Planner(network).plan(until)


class _Planner:
    def __init__(self, network: Network) -> None:
        self.values = {name: network.values[name] for name in predictable(network)}
        self.events = time_events(network)
        watched = [e.trigger for e in network.events] + [r.rate or 0.0 for r in network.reactions]
        self.watched = [expr for expr in watched if uses_time(expr)]
        self.was_true = {event.id: event.true_before_start for event in self.events}
        self.waiting: list[tuple[float, Event, tuple[tuple[str, Expr], ...]]] = []
        self.firings: list[Firing] = []

    def plan(self, until: float) -> list[Firing]:
        time = 0.0
        self.notice(time, time)  # `time > 0` is false at the start, and true just after it
        while time <= just_after(until):
            count = len(self.firings)
            self.settle(time)
            if len(self.firings) == count and time > 0:
                self.firings.append(Firing(time))
            if len(self.firings) > MAX_FIRINGS:
                raise RunError(
                    f"The model's time events fire over {MAX_FIRINGS:,} times. "
                    "Space them out, or simulate a shorter time."
                )
            try:
                edges = [next_switch(e, self.values, just_after(time)) for e in self.watched]
            except NotPlannable:
                raise RunError(
                    f"After time {time:g}, a trigger or rate is no longer stepwise in time. "
                    "Compare the time with constants, as in time >= 5."
                ) from None
            time = min([*edges, *(due for due, _, _ in self.waiting)], default=math.inf)
        return self.firings

    def settle(self, time: float) -> None:
        for _ in range(_MAX_CASCADE + len(self.events)):
            self.notice(time, just_after(time))
            due = [entry for entry in self.waiting if entry[0] <= just_after(time)]
            if not due:
                return
            entry = max(due, key=lambda e: evaluate(e[1].priority or 0.0, self.values, time))
            self.waiting.remove(entry)
            done = tuple((name, self.fold(value, time)) for name, value in entry[2])
            self.firings.append(Firing(time, done))
            self.values |= {n: v for n, v in done if n in self.values and isinstance(v, float)}
        raise RunError(f"Events trigger each other without end at time {time:g}. Break the loop.")

    def notice(self, time: float, probe: float) -> None:
        """Queue the events whose triggers have just turned true."""
        for event in self.events:
            true = bool(evaluate(event.trigger, self.values, probe))
            if true and not self.was_true[event.id]:
                assignments = event.assignments
                if event.values_from_trigger:
                    assignments = tuple((n, self.capture(v, time)) for n, v in assignments)
                delay = float(evaluate(event.delay or 0.0, self.values, time))
                self.waiting.append((time + delay, event, assignments))
            elif not true and not event.persistent:
                self.waiting = [entry for entry in self.waiting if entry[1] is not event]
            self.was_true[event.id] = true

    def fold(self, value: Expr, time: float) -> Expr:
        try:
            return float(evaluate(value, self.values, time))
        except KeyError:  # it reads a count, which only the simulation knows
            return value

    def capture(self, value: Expr, time: float) -> Expr:
        folded = self.fold(value, time)
        if isinstance(folded, float):
            return folded
        scratch = f"#{len(self.firings)}"
        self.firings.append(Firing(time, ((scratch, value),)))
        return scratch
