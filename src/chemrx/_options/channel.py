"""The options that describe a channel.

One added here becomes a keyword of every function, and a flag of every command, that takes a
channel. It reaches the channel through `_link.channels.factory.open_channel`.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypedDict

from chemrx._options.option import Option, number, one_of, positive, switch, whole

USUAL_RECEPTORS = 30
MAX_RECEPTORS = 10_000
MAX_MEMORY = 10
# The seconds in each unit of a time column, likeliest first.
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "ns": 1e-9, "h": 3600.0, "d": 86400.0}


def _column(text: str) -> Option:
    return Option(text, metavar="NAME", flag_type=str | None)


class ChannelOptions(TypedDict, total=False):
    kd: Annotated[
        float | None,
        Option("K_D, in the channel's own units (a trace's mean level).", check=positive()),
    ]
    receptors: Annotated[
        int | None,
        Option(f"Receptors on the cell ({USUAL_RECEPTORS}).", check=whole(1, MAX_RECEPTORS)),
    ]
    memory: Annotated[
        int | None, Option("Previous bits that affect a symbol.", check=whole(0, MAX_MEMORY))
    ]
    bits: Annotated[
        Any,
        Option(
            "The bits of a recording: a file, a string or a column.",
            metavar="FILE",
            flag_type=str | None,
        ),
    ]
    symbol_time: Annotated[
        float | None, Option("The nominal length of a symbol.", check=positive(), metavar="SECONDS")
    ]
    start: Annotated[
        float | None,
        Option("When the first symbol starts (fitted).", check=number(-1e18), metavar="SECONDS"),
    ]
    period: Annotated[
        float | None,
        Option("The true length of a symbol (fitted).", check=positive(), metavar="SECONDS"),
    ]
    rate: Annotated[
        float | None,
        Option("Samples a second, if the trace has no time (1).", check=positive(), metavar="HZ"),
    ]
    time_unit: Annotated[
        Literal["s", "ms", "us", "min", "ns", "h", "d"] | None,
        Option(
            f"Of the time column: {', '.join(TIME_UNITS)} (worked out).",
            check=one_of(*TIME_UNITS),
            metavar="UNIT",
            flag_type=str | None,
        ),
    ]
    column: Annotated[
        str | int | Sequence[str | int] | None,
        _column("The column that holds the signal; A,B for two molecule types."),
    ]
    time_column: Annotated[str | int | None, _column("The column that holds the time.")]
    bit_column: Annotated[str | int | None, _column("The column that holds a table's bits.")]
    sheet: Annotated[str | int | None, _column("The sheet of a workbook.")]
    idle: Annotated[
        float | None, Option("A resting level to subtract (none).", check=number(-1e300))
    ]
    polarity: Annotated[
        Literal["rise", "fall"] | None,
        Option(
            "What the signal does for a 1 (worked out).",
            check=one_of("rise", "fall"),
            metavar="rise|fall",
            flag_type=str | None,
        ),
    ]
    keying: Annotated[
        Any,
        Option(
            "ook (on and off), csk4, csk8, mosk2, mosk4, or each symbol's amounts.",
            metavar="NAME|AMOUNTS",
            flag_type=str | None,
        ),
    ]
    pulse: Annotated[bool, Option("The file holds one pulse response.", False, switch)]
    fit: Annotated[bool, Option("Fit a pulse response to the recording.", False, switch)]
    continuous: Annotated[bool, Option("Let receptors move on a named channel.", False, switch)]
