"""Where the shipped blocks and receivers are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries models/ inside the package; a checkout has it at the top level.
ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parents[1] / "models"


def _folder(name: str) -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in (ROOT / name).glob("*.ant")))


def blocks() -> dict[str, Path]:
    return _folder("blocks")


def receivers() -> dict[str, Path]:
    return _folder("receivers")


def shipped() -> dict[str, Path]:
    return receivers() | blocks()
