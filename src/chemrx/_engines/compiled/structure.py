"""Reduces a model to its structure, in whole numbers alone, and a vector of values.

Only the structure is compiled. It holds no id and no constant, so no text from a model can reach
the generated source, and changing a constant needs no new kernel.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from chemrx._engines.protocol import PreparedModel
from chemrx._errors import InputError
from chemrx._model.expr import Expr, operators, uses_time
from chemrx._model.network import Network
from chemrx._model.timing import time_events

# A rate is a row number, or (operation, *rates).
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER = range(5)
_OPERATIONS = {"plus": ADD, "minus": SUBTRACT, "times": MULTIPLY, "divide": DIVIDE, "power": POWER}
_MAX_UNROLLED_POWER = 8

# The rows that every lane starts with. Then come the other tallies and the values.
RANDOM = 0
WAIT, CHOICE, TOTAL, REMAINING, LIMIT, EVENTS = range(4, 10)


class Structure(NamedTuple):
    rates: tuple[Any, ...]
    # For each reaction, (row, change) pairs.
    changes: tuple[tuple[tuple[int, int], ...], ...]
    # (species row, tally row)
    integrals: tuple[tuple[int, int], ...]
    # (species row, level row, tally row)
    gauges: tuple[tuple[int, int, int], ...]


def refuse_unsupported(network: Network) -> None:
    def refuse(construct: str) -> InputError:
        return InputError(
            f"The compiled engine takes arithmetic rate laws and time events, not {construct}. "
            "Use --engine roadrunner."
        )

    for construct, place in network.unsupported:
        raise refuse(f"the {construct} in {place}")
    for reaction in network.reactions:
        for operator in sorted(operators(reaction.rate or 0.0) - set(_OPERATIONS)):
            raise refuse(f"'{operator}' in the rate law of {reaction.id}")
    planned = {event.id for event in time_events(network)}
    for event in network.events:
        if event.id not in planned:
            kind = "time and counts" if uses_time(event.trigger) else "counts"
            raise refuse(f"the event {event.id}, whose trigger depends on {kind}")


class Layout:
    """Which row of a lane holds what."""

    def __init__(self, prepared: PreparedModel) -> None:
        network = prepared.network
        self.tallies = 1 + len(prepared.integrate) + len(prepared.gauge)
        self.levels = EVENTS + self.tallies
        self._start = [0.0] * (self.levels + len(prepared.gauge))
        self._start[LIMIT] = prepared.max_events
        self.rows = {name: self._add(value) for name, value in network.values.items()}
        first_gauge = EVENTS + 1 + len(prepared.integrate)
        laws = [reaction.rate or 0.0 for reaction in network.reactions]
        rates = tuple(map(self._rate, laws or [0.0]))
        self.structure = Structure(
            rates=rates,
            changes=tuple(
                tuple((self.rows[name], int(change)) for name, change in reaction.change.items())
                for reaction in network.reactions
            ),
            integrals=tuple(
                (self.rows[s], EVENTS + 1 + i) for i, s in enumerate(prepared.integrate)
            ),
            gauges=tuple(
                (self.rows[s], self.levels + i, first_gauge + i)
                for i, s in enumerate(prepared.gauge)
            ),
        )
        self.start = np.array(self._start)

    def _add(self, value: float) -> int:
        self._start.append(value)
        return len(self._start) - 1

    def _rate(self, expr: Expr) -> Any:
        if isinstance(expr, str):
            return self.rows[expr]
        if not isinstance(expr, tuple):
            return self._add(expr)
        operation, arguments = _OPERATIONS[expr[0]], expr[1:]
        if operation == POWER and arguments[1] in range(1, _MAX_UNROLLED_POWER + 1):
            return (MULTIPLY, *[self._rate(arguments[0])] * math.floor(arguments[1]))
        if not arguments:
            return self._add(float(operation == MULTIPLY))
        if operation == SUBTRACT and len(arguments) == 1:
            arguments = (0.0, *arguments)
        return (operation, *map(self._rate, arguments))
