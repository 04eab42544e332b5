"""Exact stochastic simulators behind one small protocol."""

from chemrx._engines.protocol import Engine, PreparedModel
from chemrx._errors import choice, need
from chemrx._model.network import Network

# The engines, and how many runs each needs at once to work at full speed.
LANES = {"roadrunner": 1, "compiled": 16}


def require(name: str, network: Network) -> None:
    """Refuse, before any work starts, an engine that is missing or cannot take the model."""
    if choice("engine", name, LANES) == "compiled":
        from chemrx._engines.compiled.structure import refuse_unsupported

        refuse_unsupported(network)
        need("numba", "fast", "The compiled engine")


def create(name: str, prepared: PreparedModel) -> Engine:
    if name == "compiled":
        from chemrx._engines.compiled.engine import CompiledEngine

        return CompiledEngine(prepared)
    from chemrx._engines.roadrunner import RoadRunnerEngine

    return RoadRunnerEngine(prepared)
