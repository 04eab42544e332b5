"""Reads the bits that were sent: from a file, a string, an array or a column of the trace."""

import os
import re
from pathlib import Path

import numpy as np

from chemrx._arrays import Ints
from chemrx._errors import InputError
from chemrx._files import local_path, read_text
from chemrx._tables import cells, limits, names
from chemrx._tables.sources import Sheet, Source, choose_table, format_of, is_path, read_tables
from chemrx._tables.table import Column, Table

_WANTED = "a file of zeros and ones, a string such as 01101, or a column of the trace"
_LABEL = re.compile(r"[ \t]*[^\W\d][\w ]*(?:[:=]|<-)[ \t]*(?:(?:np\.)?array|c(?=\())?")
_COMMENT = re.compile(r"(?:#(?![^\W\d][\w/]*[!?]|N/A)|%|//).*")
# A bit that was saved as a decimal number, such as 1.0 or 1.000000e+00.
_DECIMAL = r"(?<![\w.])([01])\{0}0+(?:[eE][+-]?0+)?(?![\w.])"


def read_bits(bits: Source, *, beside: Source = None, sheet: Sheet = None) -> Ints:
    """Return the bits as they stand. `beside` is the trace, and `sheet` is the trace's sheet."""
    if isinstance(bits, bytes):
        bits = bits.decode("latin-1")
    if _is_file(bits) or isinstance(bits, os.PathLike):
        return _from_file(local_path(bits, _WANTED), sheet)
    if not isinstance(bits, str | int | np.integer):
        return _from_tables(read_tables(bits), None)
    if not _names_column(bits):
        return _from_text(str(bits), "The string of bits")
    tables = [] if beside is None else read_tables(beside, sheet)
    if tables and not any(table.matches(str(bits)) for table in tables) and sheet is not None:
        tables = read_tables(beside)
    if not any(table.matches(str(bits)) for table in tables):
        local_path(str(bits), _WANTED)  # refuses a URL
        columns = f" The trace has {tables[0].listing()}." if tables else ""
        raise InputError(
            f"--bits '{str(bits)[:80]}' is not a file that exists, a string of 0 and 1, or a "
            f"column.{columns} Give {_WANTED}."
        )
    table = choose_table(tables, lambda table: bool(table.matches(str(bits))), "the bits")
    return bits_in(table, table.find(str(bits), "--bits"))


def bit_column(table: Table, bits: object) -> Column | None:
    """Return the column that the option `bits` names, if it names one."""
    if _is_file(bits) or not _names_column(bits) or not table.matches(str(bits)):
        return None
    return table.find(str(bits), "--bits")


def is_binary(table: Table, column: Column) -> bool:
    other_digits = (cells.is_number(cell) and re.search("[2-9]", cell) for cell in column.sample)
    if column.kind != "number" or any(other_digits):
        return False
    values = table.numbers(column)
    return bool(np.all((values == 0) | (values == 1) | np.isnan(values)))


def _is_file(bits: object) -> bool:
    # Unlike Path.exists, this takes a string of bits that is too long for a file's name.
    return is_path(bits) and os.path.exists(bits)  # type: ignore[arg-type]  # noqa: PTH110


def _names_column(bits: object) -> bool:
    """One or two digits are a column's number, since no transmission is that short."""
    if isinstance(bits, str):
        return len(bits.strip()) <= 2 or _digits(bits) is None
    return isinstance(bits, int | np.integer)


def _digits(text: str) -> str | None:
    """Return the bits of a text that holds only bits, with any separator or none."""
    text = re.sub(r"(?i)\btrue\b", "1", re.sub(r"(?i)\bfalse\b|\b0b(?=[01])", _false, text))
    if re.fullmatch(r"\s*+(?:[01],0++(?:[eE][+-]?0+)?[;\s]++)++", text + "\n"):
        text = re.sub(_DECIMAL.format(","), r"\1", text)
    text = re.sub(_DECIMAL.format("."), r"\1", text)
    # Neither -1 nor 0.1 is a bit, though a dash or a dot may separate bits.
    if re.search(r"[^\W01_]|(?<![01])[-\u2212]1|(?<![\d.])\d++\.\d++(?!\.)", text):
        return None
    return re.sub(r"[^01]", "", text) or None


def _false(found: re.Match[str]) -> str:
    return "" if found[0].lower() == "0b" else "0"


def _from_text(text: str, name: str) -> Ints:
    digits = _digits(text) or ""
    if re.search(r"[01] *([,;]) *\1 *[01]", text):
        raise InputError(f"{name} has an empty cell between two bits. Fill in the missing bit.")
    return np.frombuffer(digits.encode(), np.uint8).astype(np.int64) - ord("0")


def _from_file(path: Path, sheet: Sheet) -> Ints:
    if format_of(path) != "text":
        return _from_tables(read_tables(path), sheet)
    text = read_text(path, limits.MAX_MB, _WANTED)
    limits.check_cells(path.name, sum(map(text.count, "\n ,;\t")))
    lines = [line for line in _COMMENT.sub("", text).split("\n") if re.search(r'\w|""', line)]
    lines = _without_labels(lines, path.name)
    # A title or a header may stand above the bits, and a closing word below them.
    start = next((i for i, line in enumerate(lines) if not _is_title(line)), len(lines))
    end = len(lines) - (len(lines) > start and _is_title(lines[-1]))
    body = "\n".join(lines[start:end])
    widths = {len(re.findall(r"[\w.+-]+", line)) for line in lines[max(start - 1, 0) : start + 2]}
    has_columns = start > 0 and end - start > 1 and len(widths) == 1 and widths != {1}
    if not has_columns and '""' not in body and _digits(body):
        return _from_text(body, path.name)
    if re.search(r"[01]{7}", lines[start] if start < end else "") and widths == {1}:
        wrong = next((line for line in lines[start:end] if not _digits(line)), body)
        raise InputError(f"{path.name}: each bit in '{wrong[:80]}' must be 0 or 1. Correct it.")
    return _from_tables(read_tables(path), None)


def _without_labels(lines: list[str], name: str) -> list[str]:
    """Strip the label of 'bits = [0 1 ...]', but leave a setting such as 'run: 1' as a title."""
    found = {i: label for i, line in enumerate(lines) if (label := _LABEL.match(line))}
    if len({label[0].strip() for label in found.values()}) > 1 or len(found) < len(lines):
        found = {i: x for i, x in found.items() if len(_digits(lines[i][x.end() :]) or "") > 5}
    if len(labels := sorted({label[0].strip(" :=") for label in found.values()})) > 1:
        raise InputError(
            f"{name} has several series of bits: {', '.join(labels[:20])}. Keep only those sent."
        )
    return [line[found[i].end() :] if i in found else line for i, line in enumerate(lines)]


def _is_title(line: str) -> bool:
    """Tell a title from a line of bits, even if that line has a mistake in it."""
    if cells.is_missing(line.strip()):
        return False
    bare = re.sub(r"(?i)true|false|(?<=\d)e(?=[+-]?\d)|0b", "", line)
    letters = len(re.findall(r"[^\W\d_]", bare))
    return bool(_LABEL.match(line)) or 2 * letters > bare.count("0") + bare.count("1")


def _from_tables(tables: list[Table], sheet: Sheet) -> Ints:
    def candidates(table: Table) -> list[Column]:
        numeric = [column for column in table.columns if column.kind == "number"]
        binary = [column for column in numeric if is_binary(table, column)]
        named = [column for column in numeric if names.is_bits(column.name)]
        return [column for column in named if column in binary] or binary or named

    holding = [table for table in tables if candidates(table)]
    chosen = [
        t for t in holding if str(t.sheet).lower() == str(sheet).lower() and sheet is not None
    ]
    table = choose_table(chosen or tables, lambda table: table in holding, "the bits")
    found = candidates(table) or [column for column in table.columns if column.kind != "text"]
    if len(found) == 1:
        return bits_in(table, found[0])
    if len(found) > 1 and table in holding:
        raise InputError(
            f"{table.name} has several columns that could be the bits: {table.listing(found)}. "
            "Name the right one 'bit', or give it alone."
        )
    raise InputError(f"{table.name} has no column whose every cell is 0 or 1. Give {_WANTED}.")


def bits_in(table: Table, column: Column) -> Ints:
    values = table.numbers(column)
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        raise InputError(f"{table.name}: {table.label(column)} holds no bits. Give {_WANTED}.")
    if len(wrong := known[(values[known] != 0) & (values[known] != 1)]):
        raise table.error(column, wrong[0], "must be 0 or 1")
    # A lost bit would shift all later ones. Gaps are harmless only where each bit is noted once,
    # beside its symbol's first sample, or is repeated beside every sample.
    steps = np.diff(known)
    changes = np.count_nonzero(np.diff(values[known]))
    if np.any(steps == 1) and len(known) <= known[-1]:
        if changes > len(known) / 5:
            raise table.error(column, int(np.argmax(np.isnan(values))), "must be 0 or 1")
        known = np.repeat(known, np.append(steps, 1))
    return values[known].astype(np.int64)
