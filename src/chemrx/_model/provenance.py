"""The versioned record, in a model's notes, of how chemrx made that model.

Notes are the one place that survives SBML, Antimony and other tools' editors alike.
"""

import html
import json
import re
from collections.abc import Mapping
from typing import Any

from chemrx._errors import InputError

FORMAT = 1
_RECORD = re.compile(r"chemrx record:\s*(\{[^<]*\})")


def line(record: Mapping[str, Any]) -> str:
    """Return the record as one line that neither XML, Markdown nor Antimony will interpret."""
    text = json.dumps({"format": FORMAT, **record}, sort_keys=True)

    def escape(string: re.Match[str]) -> str:
        def replace(found: re.Match[str]) -> str:
            if found[0].startswith("\\u"):
                return found[0]
            return f"\\u{ord(json.loads(f'{chr(34)}{found[0]}{chr(34)}')):04x}"

        return '"' + re.sub(r"\\u....|\\.|[^A-Za-z0-9.,=-]", replace, string[1]) + '"'

    return "chemrx record: " + re.sub(r'"((?:[^"\\]|\\.)*)"', escape, text)


def read(model: Any) -> dict[str, Any]:
    found = _RECORD.search(model.getNotesString()) if model.isSetNotes() else None
    try:
        record = json.loads(html.unescape(found[1])) if found else {}
    except (ValueError, RecursionError):
        return {}  # someone has edited the notes, which does not affect the chemistry
    if isinstance(record.get("format"), int) and record["format"] > FORMAT:
        raise InputError(
            f"The model has format {record['format']}, and this chemrx reads up to {FORMAT}. "
            "Upgrade chemrx."
        )
    return dict(record)
