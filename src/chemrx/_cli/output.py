"""Printing. Results go to standard output, and everything else to standard error."""

import contextlib
import json
import logging
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_WIDEST = 100


class _Notes(logging.Handler):
    """Prints each message once, although a study meets the same model at every point.

    A record that `is_detail` shows only with --verbose, and one that `is_advice` after the answer.
    """

    def __init__(self, verbose: bool) -> None:
        super().__init__()
        self.verbose = verbose
        self.seen: set[str] = set()
        self.advice: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message in self.seen or (hasattr(record, "is_detail") and not self.verbose):
            return
        self.seen.add(message)
        if hasattr(record, "is_advice"):
            self.advice.append(message)
        else:
            note(message)


def _notes() -> _Notes:
    handlers = logging.getLogger("chemrx").handlers
    return next(handler for handler in handlers if isinstance(handler, _Notes))


@contextlib.contextmanager
def showing_notes(verbose: bool) -> Iterator[None]:
    """Print what the library logs while a command runs."""
    log, notes = logging.getLogger("chemrx"), _Notes(verbose)
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        yield
    finally:
        release_advice()
        log.removeHandler(notes)
        log.setLevel(level)


def is_verbose() -> bool:
    return _notes().verbose


def release_advice() -> bool:
    """Print the advice that was held back for the answer, and say whether there was any."""
    held, _notes().advice = _notes().advice, []
    for message in held:
        note(message)
    return bool(held)


def _width() -> int:
    return min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST)


def printable(text: str) -> str:
    """Keep control characters in users' text from reaching the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def _wrapped(text: str) -> str:
    """Break lines between words only, so that a path or a flag can still be copied."""
    wrapper = textwrap.TextWrapper(
        _width(), subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(map(wrapper.fill, printable(text).split("\n")))


def say(text: str = "") -> None:
    print(_wrapped(text), flush=True)


def note(text: str) -> None:
    print(_wrapped(text), file=sys.stderr)


def as_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def figure(value: float | None, digits: int = 3) -> str:
    return "-" if value is None or value != value else f"{value:.{digits}g}"


def with_interval(
    value: float | None, band: Sequence[float] | None, *, named: bool = False, digits: int = 3
) -> str:
    """Give a figure with its interval, which a table names in its heading and a sentence here."""
    if value is None or not band:
        return figure(value)
    low, high = band
    # Very few runs give a lower limit such as 2e-67, which says no more than 0 does.
    low = 0 if low and abs(low) < 1e-6 * high else low
    name = "95% interval " * named
    return f"{figure(value)} ({name}{figure(low, digits)} to {figure(high, digits)})"


def assignments(values: dict[str, float]) -> str:
    return ", ".join(f"{name}={value:g}" for name, value in values.items()) or "none"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        shown.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        shown.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(width=_width())
    with console.capture() as captured:
        console.print(shown)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def records(dataset: Any) -> list[dict[str, Any]]:
    """Return an xarray Dataset's rows as JSON data."""
    rows = dataset.to_dataframe().reset_index().to_dict("records")
    return [{key: None if value != value else value for key, value in row.items()} for row in rows]
