"""The account of a table: the columns chosen, and whether each row was used or why it was not."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from chemrx._arrays import Flags, Ints
from chemrx._tables.table import Column, Table

_SHOWN, _LISTED = 5, 1000


@dataclass(frozen=True, eq=False)
class Account:
    """Every row of the source is in exactly one of `header`, `used` and `skipped`."""

    source: str
    row_word: str
    # The label of the column that was chosen for each purpose, such as "time".
    columns: dict[str, str]
    header: tuple[int, ...]
    used: Ints
    skipped: dict[str, Ints]
    notes: tuple[str, ...] = ()

    def describe(self) -> str:
        chosen = ", ".join(
            f"{purpose} from {label.removesuffix(f' ({purpose})')}"
            for purpose, label in self.columns.items()
        )
        lines = [f"Read {self._count(self.used)} of {self.source}: {chosen}."]
        for reason, rows in self.skipped.items():
            shown = ", ".join(map(str, rows[:_SHOWN])) + (", ..." if len(rows) > _SHOWN else "")
            lines.append(f"Skipped {self._count(rows)} ({shown}): {reason}.")
        return "\n".join([*lines, *self.notes])

    def as_json(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "columns": self.columns,
            "rows_used": len(self.used),
            "rows_skipped": sum(map(len, self.skipped.values())),
            "skipped": [
                {"reason": reason, "count": len(rows), "rows": rows[:_LISTED].tolist()}
                for reason, rows in self.skipped.items()
            ],
            "notes": list(self.notes),
        }

    def _count(self, rows: Ints) -> str:
        word = "value" if self.row_word == "column" else self.row_word
        return f"{len(rows):,} {word}{'' if len(rows) == 1 else 's'}"


class Selection:
    """The rows of a table that are still in use. The only way to drop one is to give a reason."""

    def __init__(self, table: Table, length: int) -> None:
        self.table = table
        self.used: Flags = np.ones(length, bool)
        self.notes: list[str] = []
        self._skipped = dict(table.skipped)

    def skip(self, rows: Flags, reason: str) -> None:
        lines = self.table.rows[np.flatnonzero(rows & self.used)]
        self._skipped[reason] = np.sort(
            np.concatenate([self._skipped.get(reason, lines[:0]), lines])
        )
        self.used &= ~rows

    def at(self, indices: Any) -> Flags:
        """Return the mask that is true at these indices."""
        mask = np.zeros(len(self.used), bool)
        mask[np.asarray(indices, np.int64)] = True
        return mask

    def account(self, columns: Mapping[str, Column | str]) -> Account:
        table = self.table
        return Account(
            table.name,
            table.row_word,
            {key: c if isinstance(c, str) else table.label(c) for key, c in columns.items()},
            tuple(table.header_rows),
            table.rows[np.flatnonzero(self.used)],
            {reason: rows for reason, rows in self._skipped.items() if len(rows)},
            (*table.notes, *self.notes),
        )
