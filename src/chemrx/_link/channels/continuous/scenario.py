"""The paper's scenarios S1 to S3, with receptors that take time to follow."""

from dataclasses import dataclass

import numpy as np

from chemrx._arrays import Floats
from chemrx._link.channels.continuous.releases import Releases
from chemrx._link.channels.scenario import Scenario

# Twenty unbindings at the paper's k_minus, so the receptors settle early in each symbol.
_SYMBOL_SECONDS = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ContinuousScenario(Releases):
    """The level steps at each symbol's start, and holds until the next."""

    kind = "scenario"
    settable = ("symbol_time", "signal", "noise", "signal_cv", "noise_cv")

    signal: float

    def response(self, symbols: int) -> tuple[Floats, int]:
        return np.array([[self.signal]]), 0

    def describe(self) -> str:
        return (
            f"{self.name} in continuous time: the level holds for each symbol of "
            f"{self.symbol_time:g} s (--symbol-time).\n{super().describe()}"
        )


def continuous_scenario(sampled: Scenario) -> ContinuousScenario:
    shared = ("name", "kd", "k_minus", "receptors", "signal", "noise", "signal_cv", "noise_cv")
    return ContinuousScenario(
        symbol_time=_SYMBOL_SECONDS, **{key: getattr(sampled, key) for key in shared}
    )
