"""Model mathematics as plain data: a number, an id, or (operator, *arguments).

Operators carry their MathML names, and the time is ("time",).
"""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from scipy import special

Expr = float | str | tuple[Any, ...]
TIME: Expr = ("time",)

COMPARISONS = {
    "lt": np.less,
    "leq": np.less_equal,
    "gt": np.greater,
    "geq": np.greater_equal,
    "eq": np.equal,
    "neq": np.not_equal,
}


def _fold(operator: Any, empty: float) -> Callable[..., Any]:
    return lambda *args: functools.reduce(operator, args, empty)


def _chain(compare: Any) -> Callable[..., Any]:
    return lambda *args: _fold(np.logical_and, True)(*map(compare, args, args[1:]))


def _piecewise(*args: Any) -> Any:
    result = args[-1] if len(args) % 2 else np.nan
    for value, condition in reversed(list(zip(args[::2], args[1::2], strict=False))):
        result = np.where(condition, value, result)
    return result


def _logarithm(base: Any, x: Any) -> Any:
    # The quotient alone gives 2.9999999999999996 for log10(1000), which floor would make 2.
    quotient = np.log(x) / np.log(base)
    return np.where(np.power(base, np.round(quotient)) == x, np.round(quotient), quotient)


OPERATORS: dict[str, Callable[..., Any]] = {
    "plus": _fold(np.add, 0.0),
    "times": _fold(np.multiply, 1.0),
    "minus": lambda a, b=None: -a if b is None else a - b,
    "divide": np.divide,
    "power": np.power,
    "root": lambda degree, x: np.power(x, np.divide(1.0, degree)),
    "ln": np.log,
    "log": _logarithm,
    "ceiling": np.ceil,
    "factorial": lambda x: special.gamma(x + 1),
    "min": _fold(np.minimum, math.inf),
    "max": _fold(np.maximum, -math.inf),
    "rem": np.fmod,
    "quotient": lambda a, b: np.trunc(np.divide(a, b)),
    "and": _fold(np.logical_and, True),
    "or": _fold(np.logical_or, False),
    "xor": _fold(np.logical_xor, False),
    "not": np.logical_not,
    "implies": lambda a, b: np.logical_or(np.logical_not(a), b),
    "piecewise": _piecewise,
    **{name: _chain(compare) for name, compare in COMPARISONS.items()},
    **{name: getattr(np, name) for name in ("exp", "abs", "floor")},
    **{
        name: getattr(np, name)
        for base in ("sin", "cos", "tan")
        for name in (base, f"{base}h", f"arc{base}", f"arc{base}h")
    },
}


def evaluate(expr: Expr, values: Mapping[str, Any], time: Any = 0.0) -> Any:
    """Evaluate over numbers or arrays. An operator that we do not know gives NaN."""

    def visit(node: Expr) -> Any:
        if isinstance(node, str):
            return values[node]
        if not isinstance(node, tuple):
            return node
        if node == TIME:
            return time
        if node[0] == "piecewise" and len(node) == 4:
            # Exports keep their tables as trees of such choices. Unless the condition is an
            # array, only one branch needs to be visited.
            condition = visit(node[2])
            if np.ndim(condition) == 0:
                return visit(node[1] if condition else node[3])
        operator = OPERATORS.get(node[0])
        return operator(*map(visit, node[1:])) * 1.0 if operator else math.nan

    with np.errstate(all="ignore"):
        return visit(expr)


def walk(expr: Expr) -> Iterator[Expr]:
    """Yield every node."""
    stack = [expr]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, tuple):
            stack.extend(node[1:])


def symbols(expr: Expr) -> set[str]:
    return {node for node in walk(expr) if isinstance(node, str)}


def operators(expr: Expr) -> set[str]:
    return {node[0] for node in walk(expr) if isinstance(node, tuple)}


def uses_time(expr: Expr) -> bool:
    return "time" in operators(expr)
