"""Model mathematics as plain data: a number, an id, or (operator, *arguments).

Operators carry their MathML names, and the time is ("time",).
"""

from collections.abc import Iterator
from typing import Any

Expr = float | str | tuple[Any, ...]
TIME: Expr = ("time",)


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
