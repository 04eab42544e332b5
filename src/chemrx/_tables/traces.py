"""Reads a sensor's trace: its levels, and their times where it has them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._errors import InputError
from chemrx._tables import names, times
from chemrx._tables.account import Account, Selection
from chemrx._tables.bits import bit_column, bits_in, is_binary
from chemrx._tables.formats import layout
from chemrx._tables.sources import WANTED, Sheet, Source, choose_table, is_path, read_tables
from chemrx._tables.table import Column, ColumnKey, Table

# Columns and sheets with less than this share of the fullest one's numbers hold settings or notes.
_SPARSE = 0.05


@dataclass(frozen=True, eq=False)
class RawTrace:
    name: str
    levels: Floats
    # Each level's sample number from 0, so that an empty cell stays a gap.
    positions: Ints
    # The file's own numbers, strictly rising. A clock's readings count from its first one.
    times: Floats | None
    # Known only where a header or a clock states it.
    seconds_per_unit: float | None
    account: Account
    # Where `bits` names a column: its cell beside each level, or NaN where that is empty.
    bits_beside: Floats | None = None
    # That column as `read_bits` returns it, which saves reading the file again.
    column_bits: Ints | None = None


def read_trace(
    source: Source,
    *,
    column: ColumnKey | None = None,
    time_column: ColumnKey | None = None,
    sheet: Sheet = None,
    bits: object = None,
) -> RawTrace:
    """Read a trace. A column that `bits` names is never taken for the signal."""
    tables = read_tables(source, sheet)
    for table in tables:
        table.scale_is_free = True
    longest = max((len(table.rows) for table in tables), default=0)
    table = choose_table(tables, lambda t: _holds_trace(t, column, longest), "the trace")
    sent = bit_column(table, bits)
    signal, time = _choose_columns(table, column, time_column, sent)
    levels = table.numbers(signal)
    selection = Selection(table, len(signal))
    selection.skip(selection.at(table.too_long), "more cells than the other rows")
    selection.skip(selection.at(table.too_short), "fewer cells than the other rows")
    _skip_gaps(selection, signal, levels, "level")
    moments, unit, order = None, None, slice(None)
    if time is not None:
        moments, unit = times.read_times(table, time)
        _skip_gaps(selection, time, moments, "time")
        if times.skip_misplaced(moments, time, selection):
            order = slice(None, None, -1)
            selection.notes.append("The latest sample comes first, so the order was reversed.")
    rows = np.flatnonzero(selection.used)[order]
    if len(rows) < 2:
        raise InputError(
            f"{table.name} has fewer than two samples in {table.label(signal)}. "
            "Choose the signal with --column, or give a longer trace."
        )
    if moments is not None:
        origin = moments[rows[0]] if time and time.kind == "clock" else 0.0
        moments = times.spread_repeats(moments[rows] - origin, selection)
    positions = np.abs(rows - rows[0]) if order.step else rows
    beside = table.numbers(sent)[rows] if sent is not None and len(sent) == len(signal) else None
    chosen = {"level": signal, "time": time, "bits": sent}
    return RawTrace(
        Path(source).name if is_path(source) else table.name,
        levels[rows],
        positions if table.empty_is_gap else np.arange(len(rows)),
        moments,
        unit,
        selection.account({key: found for key, found in chosen.items() if found is not None}),
        beside,
        None if sent is None else bits_in(table, sent),
    )


def _skip_gaps(selection: Selection, column: Column, values: Floats, what: str) -> None:
    unread = np.isnan(values) & selection.used
    first = selection.table.columns[0]
    if len(first) == len(column) > 0 and first.kind != "text" and layout.is_word(first.text(-1)):
        selection.skip(unread & selection.at([len(first) - 1]), "a closing word")
    selection.skip(column.missing(unread), f"no {what}")
    selection.skip(unread, f"the {what} is not a number")


def _filled(table: Table) -> list[Column]:
    """Return the columns that hold a series of numbers or clock readings."""
    counts = {c: np.count_nonzero(~c.empty) for c in table.columns if c.kind != "text"}
    fewest = max(2, _SPARSE * max(counts.values(), default=0))
    return [column for column, count in counts.items() if count >= fewest]


def _holds_trace(table: Table, column: ColumnKey | None, longest: int) -> bool:
    if column is not None and not table.matches(column):
        return False
    if len(table.rows) < min(50, _SPARSE * longest):
        return False
    numeric = [c for c in _filled(table) if c.kind == "number" and not times.counts_rows(table, c)]
    return any(not is_binary(table, c) and not times.says_time(c) for c in numeric)


def _choose_columns(
    table: Table, column: ColumnKey | None, time_column: ColumnKey | None, sent: Column | None
) -> tuple[Column, Column | None]:
    signal = None if column is None else table.find(column, "--column")
    time = None if time_column is None else table.find(time_column, "--time-column")
    if signal is not None and signal in (time, sent):
        raise InputError(
            f"{table.name}: {table.label(signal)} cannot be both the signal and the "
            f"{'time' if signal is time else 'bits'}. Give --column another: {table.listing()}."
        )
    filled = _filled(table)
    free = [c for c in filled if c not in (signal, time, sent)]
    if signal is not None:  # what is not needed is not parsed, so its faults do no harm
        free = (
            [] if time is not None else [c for c in free if names.starts_with_time(c.name)] or free
        )
    timelike = [c for c in free if times.looks_like_time(table, c, leading=False)]
    timelike = timelike or [c for c in free[:1] if times.looks_like_time(table, c, c is filled[0])]
    if signal is None:
        signal = _choose_signal(table, free, timelike)
    if time is None:
        time = times.choose_time(table, [c for c in timelike if c is not signal], signal)
    elif len(time) != len(signal):
        raise times.length_error(table, time, signal)
    unread = [c for c in table.columns if c.kind == "text" and names.is_time(c.name)]
    if time is None and unread and not unread[0].empty.all():
        raise InputError(
            f"{table.name}: the times in {table.label(unread[0])}, such as "
            f"'{unread[0].text(int(np.argmin(unread[0].empty)))[:40]}', are neither numbers nor "
            "clock readings like 14:05:09.25. Convert them, or delete the column."
        )
    return signal, time


def _choose_signal(table: Table, free: list[Column], timelike: list[Column]) -> Column:
    def varies(column: Column) -> bool:
        values = table.numbers(column)
        return bool(np.any(values > np.nanmin(values, initial=np.inf)))

    numeric = [c for c in free if c.kind == "number" and not (c in timelike and times.says_time(c))]
    others = [c for c in numeric if c not in timelike]
    likely = [c for c in others if varies(c) and not is_binary(table, c)]
    # With nothing better, a signal may be clean enough to look like bits, or may only ever rise.
    found = likely or [c for c in others if not names.is_bits(c.name)] or numeric[-1:]
    if not found:
        columns = f" It has {table.listing()}." if any(c.name for c in table.columns) else ""
        raise InputError(f"{table.name} has no column of levels.{columns} Give {WANTED}.")
    if len(found) > 1 or table.doubt:
        raise InputError(
            f"{table.name} has several {table.column_word.removesuffix('s')}s that could be the "
            f"signal: {table.listing(numeric if table.doubt else found)}. "
            f"Choose one with --column, by its name or number. {table.doubt}".rstrip()
        )
    return found[0]
