"""A model's formulas. `tree` holds them, and `plain_math` and `scalar` say what they mean."""

from chemrx._model.expr.scalar import evaluate
from chemrx._model.expr.tree import TIME, Expr, operators, symbols, uses_time, walk

__all__ = ["TIME", "Expr", "evaluate", "operators", "symbols", "uses_time", "walk"]
