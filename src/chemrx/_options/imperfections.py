"""Departures from ideal signals and identical cells."""

from dataclasses import dataclass
from typing import Annotated

from chemrx._options.option import Option, number, resolve

_SHARE, _SPREAD = number(0, 1), number(0, 100)


@dataclass(frozen=True, kw_only=True)
class Imperfections:
    """What is wrong with the signals and the cells. Every value is 0 in the ideal case.

    background_st, background_pm, background_dm: a signal's level between its pulses, as a
        fraction of a pulse.
    jitter: the standard deviation of each pulse's start, in model time. Its length is kept.
    missed: the probability that a pulse is lost.
    spread_constants, spread_counts: sd / mean of a log-normal factor that each cell draws for
        each rate constant, and for each initial count. A count above 0 stays at least 1.
    """

    background_st: Annotated[
        float, Option("Stray symbol light (ST-ES), as a share of a pulse.", 0.0, _SHARE)
    ] = 0.0
    background_pm: Annotated[float, Option("The same for pilot light (PM-ES).", 0.0, _SHARE)] = 0.0
    background_dm: Annotated[float, Option("The same for data light (DM-ES).", 0.0, _SHARE)] = 0.0
    jitter: Annotated[float, Option("Standard deviation of a pulse's start.", 0.0, _SPREAD)] = 0.0
    missed: Annotated[float, Option("Probability that a pulse is lost.", 0.0, _SHARE)] = 0.0
    spread_constants: Annotated[
        float, Option("sd / mean of each constant across cells.", 0.0, _SPREAD)
    ] = 0.0
    spread_counts: Annotated[
        float, Option("sd / mean of each count across cells.", 0.0, _SPREAD)
    ] = 0.0

    def __post_init__(self) -> None:
        for name, value in resolve(Imperfections, vars(self)).items():
            object.__setattr__(self, name, value)
