"""One problem that a check has found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One problem. `severity` is "error" or "warning", and `code` names the kind of problem."""

    severity: str
    code: str
    message: str


def error(code: str, message: str) -> Finding:
    return Finding("error", code, message)


def warning(code: str, message: str) -> Finding:
    return Finding("warning", code, message)
