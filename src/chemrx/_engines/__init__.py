"""Exact stochastic simulators behind one small protocol."""

import importlib.util
import os
import sys

from chemrx._engines.protocol import Engine, PreparedModel
from chemrx._errors import InputError, choice, need

# The engines, and how many runs each needs at once to work at full speed.
LANES = {"roadrunner": 1, "compiled": 16}


def require(name: str) -> None:
    """Refuse an engine that is unknown or not installed, before any work starts."""
    if choice("engine", name, LANES) == "compiled":
        # Numba itself is slow to import, and is not needed for a model that was compiled before.
        if importlib.util.find_spec("numba") is None:
            need("numba", "fast", "The compiled engine")
        is_off = "numba" in sys.modules and sys.modules["numba"].config.DISABLE_JIT
        if is_off or os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("0", ""):
            raise InputError(
                "NUMBA_DISABLE_JIT stops the compiled engine. Unset it, or use --engine roadrunner."
            )


def create(name: str, prepared: PreparedModel) -> Engine:
    if name == "compiled":
        from chemrx._engines.compiled.engine import CompiledEngine

        return CompiledEngine(prepared)
    from chemrx._engines.roadrunner.engine import RoadRunnerEngine

    return RoadRunnerEngine(prepared)
