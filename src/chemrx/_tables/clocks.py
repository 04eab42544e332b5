"""Turns clock readings, with or without a date, into time since the first one."""

import re
from typing import Any

import numpy as np

from chemrx._arrays import Floats

_DATE = (
    r"(?:[A-Z][a-z]{2},? )?"  # a weekday
    r"(?:\d{1,4}[-/. ](?:\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{1,4}|[A-Z][a-z]{2,8} \d\d?,? \d{4})"
)
_CLOCK = re.compile(
    rf"\A\[?(?:(?:(?P<date>{_DATE})|(?P<days>\d+) days?)(?:T|_|,? +))?"
    r"(?P<first>\d{1,4}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:(?:[.,]|:(?=\d{3}\b))(?P<fraction>\d+))?\s?(?:(?P<half>[AaPp])\.?[Mm]\.?)?"
    r" ?(?:Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?\]?\Z",
    re.ASCII,
)
# A workbook's dates come with the time of midnight.
_DATE_ALONE = re.compile(rf"\A({_DATE})(?: 00:00:00)?\Z", re.ASCII)
_HOUR, _DAY = 3600, 86_400
# With more than this share of unreadable dates, their form is unknown, and not merely garbled.
_GARBLED = 0.01


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.match(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE_ALONE.match(cell))


def to_elapsed(
    cells: list[str], dates: list[str] | None, warnings: list[str]
) -> tuple[Floats, float | None]:
    """Return the time since the first reading (NaN for other cells), and its unit in seconds.

    `dates` is a column of dates beside the readings. The unit is None for readings like 12:30
    without a date, which may count minutes or seconds. Each guess is added to `warnings`.
    """
    import pandas as pd

    # At midnight, some programs write the date alone.
    written = pd.Series(cells, dtype=object).str.replace(_DATE_ALONE, r"\1 0:0:0", regex=True)
    parts = written.str.extract(_CLOCK)
    if dates is not None and parts["date"].isna().all():
        parts["date"] = pd.Series(dates, dtype=object).str.extract(_DATE_ALONE)[0].ffill()
    first, second, third, days = (
        parts[key].astype(float).to_numpy() for key in ("first", "second", "third", "days")
    )
    has_half = parts["half"].notna().to_numpy()
    first = np.where(has_half, first % 12 + 12 * parts["half"].isin(["P", "p"]), first)
    midnights = _midnights(parts["date"], parts["offset"], warnings)
    dated = midnights is not None or np.isfinite(days).any()
    has_fraction = parts["fraction"].notna().any()
    has_hours = np.isfinite(third).any() or has_half.any() or (dated and not has_fraction)
    times = first * 60 + second
    if has_hours:
        times = (times * 60 + np.nan_to_num(third)) + _DAY * np.nan_to_num(days)
    times += 0 if midnights is None else midnights
    times += _fractions(parts["fraction"], times, warnings)

    # A clock starts again at midnight, at one o'clock if it shows 12 hours, and on the hour if
    # it shows only minutes and seconds. Any other step back is left for the caller to refuse.
    periods = [] if dated else [_DAY] if has_hours else [_HOUR, _DAY // 60]
    if has_hours and np.nanmax(first) <= 12 and not has_half.any():
        periods.append(_DAY // 2)
    known = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[known])
    for period in periods:
        wrapped = np.abs((-steps if dated else np.abs(steps)) - period) < period / 12
        times[known[1:]] -= np.cumsum(wrapped * np.sign(steps) * period)
    return np.round(times - times[known[0]], 9), 1.0 if has_hours or has_fraction else None


def _midnights(dates: Any, offsets: Any, warnings: list[str]) -> Floats | None:
    """Return the seconds at which each reading's day began in its time zone, if dates are given."""
    import pandas as pd

    if dates.isna().all():
        return None
    codes, days = pd.factorize(dates + " 00:00" + offsets.fillna(""))
    readings = {}
    orders = {"month": {}, "day": {"dayfirst": True}, "year": {"yearfirst": True}}
    for name in ["year"] if re.match(r"\d{4}", days[0]) else orders:
        found = pd.to_datetime(days, format="mixed", errors="coerce", utc=True, **orders[name])
        readings[name] = np.append((found - found.min()).total_seconds(), np.nan)
    # 04/05 is followed by 05/05 if the day comes first, and by 04/06 if the month does.
    spans = {name: np.nansum(np.abs(np.diff(found))) for name, found in readings.items()}
    order = min(spans, key=spans.__getitem__)
    if np.mean(np.isnan(readings[order][codes[codes >= 0]])) > _GARBLED:
        warnings.append(f"Dates like {dates.dropna().iloc[0]} cannot be read, and were not used.")
        return None
    if spans[order] > 1.5 * _DAY and len(set(spans.values())) > 1:
        warnings.append(f"Dates like {dates.dropna().iloc[0]} were read with the {order} first.")
    return readings[order][codes]


def _fractions(digits: Any, whole: Floats, warnings: list[str]) -> Floats:
    """Return the fractions of a second. A logger may print 76 ms as .76, without the zero."""
    written = digits.dropna().astype(str)
    counts, widths = digits.astype(float).fillna(0).to_numpy(), np.zeros(len(digits))
    widths[written.index] = written.str.len()
    decimal, unpadded = counts / 10**widths, counts / 10 ** widths.max()
    if widths.max() not in (3, 6) or np.array_equal(decimal, unpadded):
        return decimal
    # A decimal fraction may start with a zero, but one of varying length does not end in one.
    back = [np.count_nonzero(np.diff(whole + part) < 0) for part in (unpadded, decimal)]
    likely = back[0] < back[1] or (back[0] == back[1] and written.str.fullmatch(r"\d+0").any())
    if not likely or written.str.match(r"0\d").any():
        return decimal
    example = written[written.str.len() < widths.max()].max()
    warnings.append(
        f"The clock's fractions of a second lack their leading zeros, so .{example} was read as "
        f".{example.zfill(int(widths.max()))}."
    )
    return unpadded
