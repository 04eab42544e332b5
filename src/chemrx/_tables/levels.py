"""Reads a table of measurements as spreadsheets and people save it."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._errors import InputError
from chemrx._files import read_text
from chemrx._options.channel import MAX_RECEPTORS

MAX_MB = 50
_HEADER_LINES = 200
_WANTED = "a CSV table with the columns 'bit' and 'concentration' or 'bound'"
_RECEPTOR = re.compile(r"(?:receptor|r|y)[ _]?(\d{1,5})")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = r"[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+"
_SPACES = " \u00a0\u202f'\u2019"


@dataclass(frozen=True, eq=False)
class Table:
    """`kind` is "concentration" or "bound", with one value a row, or "receptors", with many."""

    kind: str
    bits: Ints
    values: Floats
    lines: Ints
    column: str


def read_table(path: Path, *, prefer_concentration: bool) -> Table:
    text = read_text(path, MAX_MB, _WANTED)
    delimiter, header_line, header = _find_header(text, path)
    kind, columns = _choose_columns(header, prefer_concentration, f"{path}, line {header_line}")
    cells: list[list[str]] = [[] for _ in columns]
    lines = []
    for line, row in _rows(text, delimiter, header_line, path):
        if not any(row) or row[0].startswith("#"):
            continue
        if any(row[len(header) :]):
            raise InputError(
                f"{path}, line {line}, column {len(header) + 1}: the row has more cells than the "
                "header. Name every column; with decimal commas, separate columns by semicolons."
            )
        row += [""] * (len(header) - len(row))
        if row[columns[0]].lower() == "bit":  # the header again, where recordings were joined
            continue
        lines.append(line)
        for store, index in zip(cells, columns, strict=True):
            store.append(row[index])
    parsed = [
        _Column(path, f"column {index + 1} ({header[index]})", lines, store).parse(
            "binary" if index == columns[0] or kind == "receptors" else kind, delimiter
        )
        for store, index in zip(cells, columns, strict=True)
    ]
    bits = parsed[0].astype(np.int64)
    if len(set(bits.tolist())) < 2:
        found = f"only rows with bit {bits[0]}" if len(bits) else "no rows below its header"
        raise InputError(f"{path} has {found}. Add measurements of both bit values, 0 and 1.")
    values = np.column_stack(parsed[1:]) if kind == "receptors" else parsed[1]
    return Table(kind, bits, values, np.array(lines), f"column {columns[1] + 1} ({kind})")


def _rows(text: str, delimiter: str, skip: int, path: Path) -> Iterator[tuple[int, list[str]]]:
    reader = _reader(itertools.islice(io.StringIO(text), skip, None), delimiter)
    line = skip + 1
    try:
        for row in reader:
            yield line, [cell.strip() for cell in row]
            line = skip + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Look for an unclosed quote.") from error


def _reader(lines: Iterator[str], delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    trimmed = (line.strip(" ") for line in lines)
    return csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)


def _find_header(text: str, path: Path) -> tuple[str, int, list[str]]:
    """Return the delimiter, line and names of the header, or of its best near miss."""
    near_miss = None
    for line, content in enumerate(itertools.islice(io.StringIO(text), _HEADER_LINES), 1):
        for delimiter in ",;\t| ":
            row: list[str] = next(_reader(iter([content[:100_000]]), delimiter), [])
            names = [
                re.sub(r"[(\[].*", "", cell).strip().strip("#").strip().lower() for cell in row
            ]
            if "bit" not in names:
                continue
            useful = any(n in ("concentration", "bound") or _RECEPTOR.fullmatch(n) for n in names)
            if useful and (delimiter != " " or len(names) == _next_width(text, line)):
                return delimiter, line, names
            if delimiter != " ":
                near_miss = near_miss or (delimiter, line, names)
    if near_miss:
        return near_miss
    raise InputError(
        f"{path} has no header with a 'bit' column in its first {_HEADER_LINES} lines. "
        f"Give {_WANTED}."
    )


def _next_width(text: str, line: int) -> int:
    """Tell a space-separated header from a title, by the numbers in the row that follows."""
    following = (row for row in itertools.islice(io.StringIO(text), line, None) if row.strip())
    cells = next(following, "").split()
    return len(cells) if any(cell in ("0", "1") for cell in cells) else 0


def _choose_columns(header: list[str], concentration: bool, where: str) -> tuple[str, list[int]]:
    numbered = sorted(
        (int(found[1]), index)
        for index, name in enumerate(header)
        if (found := _RECEPTOR.fullmatch(name))
    )
    order = ("concentration", "bound") if concentration else ("bound", "concentration")
    kind = next((name for name in order if name in header), None)
    # A few columns such as r1 beside a concentration are more likely extras than receptors.
    if numbered and (kind is None or (kind == "bound" and len(numbered) > 2)):
        kind, first = "receptors", numbered[0][0]
        if [n for n, _ in numbered] != list(range(first, first + len(numbered))):
            raise InputError(f"{where}: number the receptor columns without gaps or repeats.")
    if kind is None:
        raise InputError(
            f"{where}: no column is named 'concentration' or 'bound' (found "
            f"{', '.join(header[:12])}). Rename the column that holds the measurements."
        )
    for name in ("bit", kind):
        if header.count(name) > 1:
            raise InputError(f"{where}: two columns are named '{name}'. Rename one.")
    values = [index for _, index in numbered] if kind == "receptors" else [header.index(kind)]
    return kind, [header.index("bit"), *values]


@dataclass
class _Column:
    path: Path
    label: str
    lines: list[int]
    cells: list[str]

    def parse(self, kind: str, delimiter: str) -> Floats:
        distinct = list(dict.fromkeys(self.cells))
        mark = self.decimal_mark(distinct, delimiter)
        group = "." if mark == "," else ","
        grouped = re.compile(_GROUPED.format(group + _SPACES) + rf"(?:[{mark}]\d*)?")
        values = {}
        for cell in distinct:
            text = {"true": "1", "false": "0"}.get(cell.lower(), cell) if kind == "binary" else cell
            if grouped.fullmatch(text):
                text = re.sub(f"[{group}{_SPACES}]", "", text)
            if group in text and _NUMBER.fullmatch(text.replace(group, ".")):
                raise self.error(cell, f"has another decimal mark than the '{mark}' elsewhere")
            text = text.replace(mark, ".").replace("\u2212", "-")
            value = float(text) if _NUMBER.fullmatch(text) else math.nan
            if kind == "binary" and value not in (0, 1):
                raise self.error(cell, "must be 0 or 1")
            if not math.isfinite(value):
                raise self.error(cell, "must be a number")
            if value < 0:
                raise self.error(cell, "must not be negative (clip it at 0)")
            if kind == "bound" and (value % 1 or value > MAX_RECEPTORS):
                raise self.error(cell, f"must be a whole number up to {MAX_RECEPTORS:,}")
            values[cell] = value
        return np.array([values[cell] for cell in self.cells], float)

    def decimal_mark(self, distinct: list[str], delimiter: str) -> str:
        """Take the mark from the first cell that cannot be a whole number with separators."""
        thousands = re.compile(_GROUPED.format(".,"))
        marked = [cell for cell in distinct if "." in cell or "," in cell]
        for cell in marked:
            if not thousands.fullmatch(cell) or ("." in cell and "," in cell):
                return max(".,", key=cell.rfind)
            if len(cell) > 7:  # two separators of one kind can only group thousands
                return "." if "," in cell else ","
        usual = "," if delimiter == ";" else "."
        for cell in marked:
            if usual not in cell:
                raise self.error(cell, "could be a decimal or thousands (drop the separator)")
        return usual

    def error(self, cell: str, problem: str) -> InputError:
        shown = repr(cell[:40]) if cell else "the empty cell"
        return InputError(
            f"{self.path}, line {self.lines[self.cells.index(cell)]}, {self.label}: {shown} "
            f"{problem}. Correct it or delete the row."
        )
