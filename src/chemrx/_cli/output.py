"""Printing. Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# A pipe has no width, and cutting an id short would lose information.
_PIPE_WIDTH = 160


def printable(text: str) -> str:
    """Keep control characters in users' text from reaching the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(text: str = "") -> None:
    print(printable(text))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


def as_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def figure(value: float | None, digits: int = 3) -> str:
    return "-" if value is None or value != value else f"{value:.{digits}g}"


def with_interval(value: float | None, band: Sequence[float] | None) -> str:
    return f"{figure(value)} ({figure(band[0])} to {figure(band[1])})" if band else figure(value)


def assignments(values: dict[str, float]) -> str:
    return ", ".join(f"{name}={value:g}" for name, value in values.items()) or "none"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        shown.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        shown.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
    with console.capture() as captured:
        console.print(shown)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def records(dataset: Any) -> list[dict[str, Any]]:
    """Return an xarray Dataset's rows as JSON data."""
    rows = dataset.to_dataframe().reset_index().to_dict("records")
    return [{key: None if value != value else value for key, value in row.items()} for row in rows]
