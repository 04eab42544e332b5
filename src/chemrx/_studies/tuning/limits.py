"""What a wet lab can build, and how far a receiver is from it."""

import math
from dataclasses import dataclass, fields

from chemrx._cell import preparation
from chemrx._errors import number
from chemrx._model.network import Network


@dataclass(frozen=True)
class Limits:
    """Each is None if there is no limit."""

    spread: float | None
    molecules: float | None
    events: float | None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None:
                number(f"max_{field.name}", value, 1.0)

    def excess(self, cost: dict[str, float]) -> float:
        """Return 0 if the given costs are within the limits, and more the further they are out."""
        limits = {name: getattr(self, name) for name in cost}
        return sum(
            math.log(cost[n] / most) for n, most in limits.items() if most and cost[n] > most
        )


def static_cost(network: Network) -> dict[str, float]:
    """Return the ratio of the largest to the smallest rate constant, and the starting molecules."""
    rates = [network.values[name] for name in preparation.rate_constants(network)]
    positive = [rate for rate in rates if rate > 0] or [1.0]
    return {
        "spread": max(positive) / min(positive),
        "molecules": sum(network.values[name] for name in preparation.molecules(network)),
    }
