"""Creates the checkout's virtual environment, .venv, and keeps it up to date."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_NEEDED = (3, 11)


def create(home: Path) -> Path:
    """Return the Python of a virtual environment, which is made if need be."""
    if sys.version_info < _NEEDED:
        sys.exit("chemrx needs Python 3.11 or later. Run this script with a newer Python.")
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists() and subprocess.call([sys.executable, "-m", "venv", str(home)]):
        sys.exit("Python cannot create a virtual environment. On Debian, install python3-venv.")
    return python


def install(python: Path, *arguments: str) -> None:
    command = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*command, *arguments], stdout=sys.stderr):
        sys.exit("The installation failed. See pip's message above, then run this again.")


def ensure(extra: str = "") -> Path:
    """Return the Python of .venv, with chemrx and the given extra installed."""
    python = create(ROOT / ".venv")
    stamp = ROOT / ".venv" / f"installed-{extra or 'plain'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing chemrx into .venv. This takes a few minutes, once.", file=sys.stderr)
        install(python, "--editable", f"{ROOT}[{extra}]" if extra else str(ROOT))
        stamp.write_text(wanted)
    return python


def hand_over(python: Path, *arguments: str) -> None:
    """Become that Python, so that signals and the exit status pass straight through."""
    if os.name == "nt":
        sys.exit(subprocess.call([str(python), *arguments]))
    os.execv(python, [str(python), *arguments])
