"""Turns clock readings, with or without a date, into time since the first one."""

import datetime
import math
import re

import numpy as np

from chemrx._arrays import Floats

_DATE = r"\d{1,4}[-/. ](?:\d{1,2}|[A-Za-z]{3})[-/. ]\d{1,4}|\d+ days?"
_CLOCK = re.compile(
    rf"\[?(?:({_DATE})(?:T|_|,? +))?(\d{{1,4}}):(\d\d?)(?::(\d\d?))?(?:[.,](\d+)|:(\d{{3}}))?"
    r"\s?(?:([AaPp])\.?[Mm]\.?)?(?: ?(?:Z|UTC|[+-]\d\d:?\d\d))?\]?",
    re.ASCII,
)
_USUAL = re.compile(r"\d\d:\d\d:\d\d(?:\.\d+)?", re.ASCII)
_DAY = 86_400


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def to_elapsed(cells: list[str]) -> tuple[Floats, float | None]:
    """Return the time since the first reading (NaN for other cells), and its unit in seconds.

    The unit is None for readings like 12:30, which may count minutes or seconds.
    """
    first = next(found for cell in cells if (found := _CLOCK.fullmatch(cell)))
    unit = 1.0 if any(first.group(4, 5)) else None
    dated = _iso_seconds(cells, first[0])
    if dated is not None:
        return dated, 1.0
    times = np.fromiter(map(_time_of_day, cells), float, len(cells))
    known = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[known])
    # A clock starts again at midnight, at one o'clock if it shows 12 hours, and on the hour if
    # it shows only minutes and seconds. Any other step back is left for the caller to refuse.
    turns = np.zeros(len(steps))
    for period in (_DAY, _DAY / 2) if first[4] else (3600, 1440):
        wrapped = np.abs(np.abs(steps) - period) < period / 12
        turns[wrapped] = -np.sign(steps[wrapped]) * period
    times[known[1:]] += np.cumsum(turns)
    return np.round(times - times[known[0]], 9), unit


def _iso_seconds(cells: list[str], first: str) -> Floats | None:
    """Read ISO 8601, whose dates and time zones are unambiguous. Other dates are not used."""
    parse = datetime.datetime.fromisoformat
    try:
        origin = parse(first)
    except ValueError:
        return None
    seconds = np.full(len(cells), math.nan)
    for index, cell in enumerate(cells):
        try:
            seconds[index] = (parse(cell) - origin).total_seconds()
        except (ValueError, TypeError):
            if is_clock(cell):
                return None
    return seconds


def _time_of_day(cell: str) -> float:
    if _USUAL.fullmatch(cell):  # three times as fast as the general form
        return int(cell[:2]) * 3600 + int(cell[3:5]) * 60 + float(cell[6:])
    found = _CLOCK.fullmatch(cell)
    if not found:
        return math.nan
    _, first, second, third, fraction, milliseconds, half = found.groups()
    lead = int(first) if not half else int(first) % 12 + 12 * (half in "Pp")
    whole = lead * 60 + int(second)
    if third:
        whole = whole * 60 + int(third)
    return whole + float(f"0.{fraction or milliseconds or 0}")
