"""Reads delimited text, whatever its delimiter, preamble and header."""

import csv
import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from chemrx._errors import InputError
from chemrx._tables import cells, limits, names
from chemrx._tables.formats import grid, layout
from chemrx._tables.formats.grid import Numbered
from chemrx._tables.formats.layout import HeaderTest, Layout, Row
from chemrx._tables.table import Table

# In the order of preference. A space stands for any run of spaces and tabs.
_DELIMITERS = "\t;|, "
# A character that no text file holds, and so the delimiter of a file with one column.
_NONE = "\x1f"
_IRREGULAR = re.compile(r"\n *[#%/\n]")  # a comment or an empty line
_HEADER_LINES, _SNIFFED, _BLOCK = 200, 20_000, 2**15


class KnownHeader(NamedTuple):
    delimiter: str
    row: int
    names: list[str]


def read_delimited(name: str, text: str, known: KnownHeader | None = None) -> Table:
    limits.check_cells(name, text.count("\n"))
    first = [line[:_SNIFFED] for line in itertools.islice(lines_of(text), layout.HEAD_ROWS)]
    delimiter, doubt = (known.delimiter, "") if known else _delimiter(first)
    if delimiter != " ":
        limits.check_cells(name, text.count(delimiter))
    # Lines above the data are split one by one, since a title may hold a lone quote.
    head = [split(line, delimiter) for line in first]
    if not known and len(first) < layout.HEAD_ROWS and layout.runs_across(head):
        limits.check_cells(name, text.count(delimiter) // 2)
        table = grid.read_across(
            name, [(n, split(x, delimiter)) for n, x in enumerate(lines_of(text), 1)]
        )
    else:
        if known:
            found = layout.below_header(head, known.row, known.names)
        else:
            found = layout.find_layout(head, lambda i, width: _names(first[i], delimiter, width))
        table = _read_down(name, text, delimiter, first, found)
        table.row_word, table.doubt = "line", doubt
    grid.set_likely_marks(table, "," if delimiter == ";" else ".")
    return table


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines, without holding them all at once."""
    return itertools.chain.from_iterable(block.split("\n") for block in _blocks_of(text))


def _blocks_of(text: str, start: int = 0) -> Iterator[str]:
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) - text.endswith("\n") if end < 0 else end
        yield text[start:end]
        start = end + 1


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [c.strip() for c in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter))]
    except csv.Error:  # a quote that is never closed
        return split(line.replace('"', ""), delimiter)


def _reader(lines: Iterable[str], delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _read_down(name: str, text: str, delimiter: str, first: list[str], found: Layout) -> Table:
    lines = lines_of(text)
    above = list(itertools.islice(lines, found.start))
    head: list[Numbered] = [(n, split(line, delimiter)) for n, line in enumerate(above, 1)]
    offset = sum(map(len, above)) + len(above)
    continued: list[int] = []
    if text.find('"', offset) >= 0:
        rows = _quoted_rows(name, lines, delimiter, found, continued)
        body = itertools.islice(rows, layout.HEAD_ROWS)
        head += [(number, [cell.strip() for cell in row]) for number, row in body]
        rest: grid.Rest = lambda _: grid.chunks(rows)  # noqa: E731
    else:
        for line in itertools.islice(lines, layout.HEAD_ROWS):
            head.append((len(head) + 1, split(line, delimiter)))
            offset += len(line) + 1
        rest = functools.partial(_unquoted, _blocks_of(text, offset), len(head) + 1, delimiter)
    if delimiter == ",":
        _refuse_split_decimals(name, first, found, head[found.start :])
    table = grid.read_down(name, head, rest, found, spaced=delimiter == " ")
    table.skipped["part of a quoted cell above"] = np.array(continued, np.int64)
    return table


def _unquoted(
    blocks: Iterator[str], line: int, delimiter: str, width: int
) -> Iterator[grid.Block | list[Numbered]]:
    """Split each block at one stroke, and line by line only if a row in it is irregular."""
    separator = None if delimiter == " " else delimiter
    for block in blocks:
        count = block.count("\n") + 1
        flat = block.replace("\n", f"{delimiter}\0{delimiter}").split(separator)
        even = len(flat) == count * (width + 1) - 1 and set(flat[width :: width + 1]) == {"\0"}
        if even and not _IRREGULAR.search(f"\n{block}\n"):
            yield grid.Block(
                range(line, line + count), [flat[i :: width + 1] for i in range(width)]
            )
        else:
            yield [(n, split(x, delimiter)) for n, x in enumerate(block.split("\n"), line)]
        line += count


def _quoted_rows(
    name: str, lines: Iterator[str], delimiter: str, found: Layout, continued: list[int]
) -> Iterator[Numbered]:
    """A quoted cell may span lines, but a stray quote must not swallow rows of data."""
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines:
            is_remark = not taken and line.startswith(("#", "%")) and not is_data(line)
            taken.append(line)
            yield (line.replace('"', "") if is_remark else line) + "\n" * (delimiter != " ")
        taken.append(_NONE)

    def is_data(line: str) -> bool:
        row = split(line.replace('"', ""), delimiter)
        chosen = [row[index] if index < len(row) else "" for index in found.value_columns]
        return any(map(layout.is_value, chosen[:1] + chosen[-1:])) and not any(
            map(layout.is_word, chosen)
        )

    number = found.start + 1
    try:
        for row in _reader(feed(), delimiter):
            spans_lines = len(taken) > 1 and taken[1] != _NONE
            if spans_lines and (taken[-1] == _NONE or sum(map(is_data, taken)) > 1):
                raise csv.Error
            if spans_lines:
                continued += range(number + 1, number + len(taken))
            yield number, row
            number += len(taken)
            taken.clear()
    except csv.Error:
        raise InputError(
            f"{name}, line {number}: a quote opens here and is not closed, so it would hide the "
            "rows below. Close the quote or delete it."
        ) from None


def find_header(text: str, is_header: HeaderTest) -> KnownHeader | None:
    """Look among the first lines for the header that the caller describes."""
    lines = [line[:_SNIFFED] for line in itertools.islice(lines_of(text), _HEADER_LINES + 50)]

    def readings(line: str) -> list[tuple[str, list[str]]]:
        ways = [(mark, layout.as_names(split(_uncommented(line), mark))) for mark in ",;\t| "]
        return [(mark, header) for mark, header in ways if is_header(header)]

    for index, line in enumerate(lines[:_HEADER_LINES]):
        for mark, header in readings(line):
            if mark == " " and any(map(readings, lines[index + 1 : index + 2])):
                continue  # a title that mentions the columns
            below = [x for x in lines[index + 1 : index + 50] if x.strip()]
            below = [x for x in below if not layout.is_comment([x])] or below
            if mark != " " and (not below or any(mark in x for x in below)):
                return KnownHeader(mark, index, header)
            # A title has spaces too, and NumPy writes any header above data with any delimiter.
            for delimiter in " ,;\t":
                rows = (split(x, delimiter) for x in below)
                data = next((row for row in rows if not all(map(names.is_unit, row))), [])
                header = _names(line, " ", len(data)) if mark == " " else header
                # R quotes its header, and leaves the column of row names out of it.
                fits = len(data) - len(header) in ((0, 1) if line.startswith('"') else (0,))
                if fits and is_header(header) and any(map(cells.is_number, data)):
                    return KnownHeader(delimiter, index, header)
    return None


def _uncommented(line: str) -> str:
    """A lone # may be the name of the first column."""
    return re.sub(r"^ *(?:[#%]+|//)(?![#%,;\t|]) *", "", line)


def _delimiter(lines: Sequence[str]) -> tuple[str, str]:
    """Return the delimiter that leaves the most text in columns of values, and any doubt of it."""
    filled = [line for line in lines if re.search(r"\d|true|false", line, re.IGNORECASE)]
    filled = [line for line in filled if not layout.is_comment([line])] or filled
    sample = filled[len(filled) // 2 :] if len(filled) > 6 else filled
    sample = [line[:2000] for line in sample[:: len(sample) // 100 + 1]]

    def score(delimiter: str) -> int:
        rows = [split(line, delimiter) for line in sample]
        if delimiter != _NONE and not any(len(row) > 1 for row in rows):
            return -1
        columns = set(layout.value_columns(rows))
        values = (
            c for row in rows for i, c in enumerate(row) if i in columns and layout.is_value(c)
        )
        return sum(len(re.findall(r"\w", cell)) for cell in values)

    best = max(_DELIMITERS + _NONE, key=score)
    if best == " " and score(_NONE) == score(" ") and any(":" in line for line in sample):
        return _NONE, ""  # a date and its time
    return _comma_or_decimal(lines) if best == "," else (best, "")


def _comma_or_decimal(lines: Sequence[str]) -> tuple[str, str]:
    """Lines like 12,5 are two columns of whole numbers, or one column with decimal commas."""
    data = [line.strip() for line in lines if re.match(r"\s*[+-]?\d", line)]
    pairs = [line.split(",") for line in data if "," in line and cells.is_number(line)]
    if len(pairs) < 0.9 * sum("," in line for line in data) or any("." in x for x in data[-9:]):
        return ",", ""
    if not pairs or not all(
        len(pair) == 2 and re.fullmatch(r"[+-]?\d+", pair[0]) for pair in pairs
    ):
        return ",", ""
    above = [x for x in itertools.takewhile(lambda x: x.strip() != data[0], lines) if x.strip()]
    steps = [float(b[0]) - float(a[0]) for a, b in itertools.pairwise(pairs)]
    if (above and len(split(above[-1], ",")) == 2) or sum(s > 0 for s in steps) >= 0.9 * len(steps):
        return ",", ""
    if any(re.match(r"0\d|\d+[eE]", second) for _, second in pairs):
        return _NONE, ""
    if {second for _, second in pairs} <= {"0", "1"} or min(steps) >= 0 < sum(steps) - 2:
        return ",", ""
    if above:
        return _NONE, ""
    return ",", "If the commas are decimal commas, put a name for the one column in the first line."


def _names(line: str, delimiter: str, width: int) -> list[str]:
    """Split a header. Names may hold spaces, and one in a comment may have its own delimiter."""
    commented = _uncommented(line) != line
    line = _uncommented(line)
    own = layout.as_names(split(line, delimiter))
    if delimiter == " ":
        ways = [re.split(r"\s{2,}|\t", line.strip()), re.split(r"\s+(?![(\[])", line.strip())]
        ways = [own] if '"' in line else [*ways, own]
    else:
        ways = [own]
    if commented:
        ways += [split(line, other) for other in ",;\t "]
    fitting = next((way for way in ways if len(way) == width), None)
    if fitting is None and commented and width == 2:
        # COMSOL does not quote a name such as 'Concentration (mol/m^3), Point: (0, 0)'.
        timed = re.fullmatch(r"(\w+ \(\w+\))[\s,;]+(.+)", line)
        fitting = list(timed.groups()) if timed else None
    return fitting or own


def _refuse_split_decimals(
    name: str, lines: Sequence[str], found: Layout, body: Sequence[tuple[int, Row]]
) -> None:
    """An extra cell in every row is R's row name only if it is quoted. Else a number was split."""
    rows = [(n, row) for n, row in body if not layout.is_blank(row) and not layout.is_comment(row)]
    if not found.names or not rows or rows[0][0] > len(lines):
        return
    named = max(len(found.names), len(split(lines[found.header[0]], ",")))
    extra = all(len(layout.as_names(row)) > named for _, row in rows)
    if extra and not lines[rows[0][0] - 1].startswith('"') and len(found.names) > 1:
        raise InputError(f"{name}, line {rows[0][0]}, column {named + 1}: {grid.TOO_LONG}")
