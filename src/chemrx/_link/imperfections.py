"""Departures from ideal signals and identical cells."""

from dataclasses import dataclass, fields

from chemrx._errors import number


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

    background_st: float = 0.0
    background_pm: float = 0.0
    background_dm: float = 0.0
    jitter: float = 0.0
    missed: float = 0.0
    spread_constants: float = 0.0
    spread_counts: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            high = 1.0 if field.name.startswith(("background", "missed")) else 100.0
            value = number(field.name, getattr(self, field.name), 0.0, high)
            object.__setattr__(self, field.name, value)
