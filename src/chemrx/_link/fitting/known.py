"""What the user and the file say of a recording's timing."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Known:
    """What is known of the timing, in seconds. The rest is fitted.

    `units` are the lengths that one unit of the file's times may have, likeliest first. With
    `any_unit`, the times count samples, and a unit outside these is fitted too.
    """

    nominal: float
    units: tuple[float, ...] = (1.0,)
    any_unit: bool = False
    start: float | None = None
    period: float | None = None
    sign: int | None = None

    @property
    def symbol(self) -> float:
        """The length of a symbol that is looked for."""
        return self.period or self.nominal

    @property
    def symbol_flag(self) -> str:
        """The option that set that length, and so the one that changes it."""
        return "--period" if self.period else "--symbol-time"


def moment(seconds: float, period: float) -> str:
    """Write a time to about a hundredth of a symbol, however far the clock has run."""
    return f"{seconds:.{4 + int(math.log10(max(abs(seconds) / period, 1)))}g}"
