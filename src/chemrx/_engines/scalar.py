"""Turns a plain formula into a Python function of a list of values.

This is many times faster than `expr.evaluate` on single numbers. Like the engines, it follows
IEEE 754: a division by zero gives an infinity or NaN, and raises nothing.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from chemrx._model.expr import Expr
from chemrx._model.plain_math import LIBRARY

Formula = Callable[[Sequence[float]], Any]

# A difference below this share of the first term is rounding error. See `soundness.forgiving`.
ROUNDING = 1e-15


def _ieee(quick: Callable[..., float], careful: Any) -> Callable[..., float]:
    def apply(*arguments: float) -> float:
        try:
            return quick(*arguments)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(careful(*arguments))

    return apply


def _factorial(n: float) -> float:
    if not n >= 0 or n % 1:
        return math.nan
    return math.gamma(n + 1) if n <= 170 else math.inf


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "plus": operator.add,
    "minus": operator.sub,
    "difference": lambda a, b: 0.0 if abs(a - b) < ROUNDING * abs(a) else a - b,
    "times": operator.mul,
    "divide": _ieee(operator.truediv, np.divide),
    "min": lambda a, b: a if a <= b else b if b < a else math.nan,
    "max": lambda a, b: b if a <= b else a if b < a else math.nan,
    "abs": abs,
    "floor": _ieee(lambda x: float(math.floor(x)), np.floor),
    "rem": _ieee(math.fmod, np.fmod),
    "lt": operator.lt,
    "leq": operator.le,
    "eq": operator.eq,
    "neq": operator.ne,
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.not_,
    "power": _ieee(math.pow, np.power),
    "ln": _ieee(math.log, np.log),
    "factorial": _factorial,
}
FUNCTIONS |= {
    name: _ieee(getattr(math, name.replace("arc", "a")), getattr(np, name))
    for name in LIBRARY
    if name not in FUNCTIONS
}


def formula(expr: Expr, places: Mapping[str, int]) -> Formula:
    """Return the function. `places` says where each id stands in the list that it is given."""
    if isinstance(expr, str):
        return operator.itemgetter(places[expr])
    if not isinstance(expr, tuple):
        return lambda _: expr
    parts = [formula(argument, places) for argument in expr[1:]]
    if expr[0] == "piecewise":
        return functools.partial(
            _choose, list(zip(parts[::2], parts[1::2], strict=False)), parts[-1]
        )
    apply = FUNCTIONS[expr[0]]
    match parts:
        case [only]:
            return lambda values: apply(only(values))
        case [left, right]:
            return lambda values: apply(left(values), right(values))
    return lambda values: functools.reduce(apply, [part(values) for part in parts])


def _choose(
    pieces: list[tuple[Formula, Formula]], otherwise: Formula, values: Sequence[float]
) -> Any:
    for value, holds in pieces:
        if holds(values):
            return value(values)
    return otherwise(values)
