"""Turns the text of a flag, such as ID=VALUE, into values."""

import logging
from collections.abc import Iterable

from chemrx._errors import InputError


def pairs(flag: str, form: str, texts: Iterable[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (equals and key and value):
            raise InputError(f"{flag} takes {form}, not '{text}'.")
        if found.get(key, value) != value:
            logging.getLogger("chemrx").warning(
                "Warning: %s %s is given twice, and only the last, %s, counts.", flag, key, value
            )
        found[key] = value
    return found


def to_number(what: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what} needs a number such as 0.5 or 2e3, not '{text}'.") from None


def numbers(flag: str, texts: Iterable[str] | None) -> dict[str, float]:
    return {k: to_number(f"{flag} {k}", v) for k, v in pairs(flag, "ID=VALUE", texts).items()}


def lists(flag: str, form: str, mark: str, texts: Iterable[str] | None) -> dict[str, list[float]]:
    return {
        key: [to_number(f"{flag} {key}", part) for part in value.split(mark)]
        for key, value in pairs(flag, form, texts).items()
    }


def changes(flag: str, texts: Iterable[str] | None) -> dict[int, dict[str, float]]:
    """Return the new values from each symbol on, given as SYMBOL:KEY=VALUE."""
    by_symbol: dict[int, list[str]] = {}
    for text in texts or ():
        start, colon, rest = text.partition(":")
        if not (colon and start.strip().isdecimal()):
            raise InputError(
                f"{flag} takes SYMBOL:KEY=VALUE, as in 250:noise=7.5e19, not '{text}'."
            )
        by_symbol.setdefault(int(start), []).append(rest)
    return {start: numbers(flag, values) for start, values in by_symbol.items()}
