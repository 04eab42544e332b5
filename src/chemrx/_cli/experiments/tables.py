"""What the commands `sweep` and `compare` share: the flag --over, and how their points print."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

from typer import Option

from chemrx._cli import output
from chemrx._errors import InputError
from chemrx._options import parsing

Over = Annotated[
    list[str] | None,
    Option(
        metavar="KEY=VALUES",
        help="Vary a receiver's constant, a channel parameter such as snr_db, a frame option such "
        "as pilots, or an imperfection. Write channel.KEY if the receiver has that name too. "
        "VALUES is 1,2,5 or FIRST:LAST:STEP or FIRST:LAST:xFACTOR.",
    ),
]
Point = Mapping[str, Any]
RATES = {"ber": "BER\n(95% interval)", "late_ber": "late BER", "hard_ber": "hard BER"}


def read_over(texts: Iterable[str] | None) -> dict[str, str]:
    over: dict[str, str] = {}
    for text in texts or ():
        ((key, values),) = parsing.pairs("--over", "KEY=VALUES", [text]).items()
        if key in over:
            raise InputError(f"{key} is varied twice. Give all its values in one --over.")
        over[key] = values
    return over


def rate(point: Point, key: str, sign: str = "") -> str:
    """Return a figure above its interval, with a star if it rests on too few errors."""
    needed = {"ber": "symbols_needed", "hard_ber": "hard_symbols_needed"}.get(key)
    star = " *" if needed and point[needed] else ""
    mean, low, high = (point[key + end] for end in ("", "_low", "_high"))
    return f"{mean:{sign}.3g}{star}\n({low:{sign}.3g} to {high:{sign}.3g})"


def key_headings(result: Any, keys: Iterable[str]) -> list[str]:
    """Return the varied keys, each under its owner if it could be taken for another's."""
    from chemrx._results.dataset import settings_of  # these import xarray: --help must not wait
    from chemrx._studies.axes import owner_of

    def heading(part: str) -> str:
        name, owner, is_shared = owner_of(part, settings_of(result))
        return f"{owner}'s\n{name}" if is_shared else part

    return ["+".join(map(heading, key.split("+"))) for key in keys]


def bound_heading(result: Any) -> str:
    return "best threshold\non one sample" if "delay_seconds" in result else "MAP"


def say_remarks(result: Any, points: Sequence[Point]) -> None:
    from chemrx._results import remarks  # these import xarray, which --help must not wait for
    from chemrx._results.dataset import settings_of

    for line in remarks.on_points(points, settings_of(result)):
        output.say(line)
