"""An output folder that belongs to one job, so that it can resume and is never overwritten."""

import contextlib
import json
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from chemrx._errors import InputError
from chemrx._files import write_text

FORMAT = 1
MANIFEST = "job.json"
_LOCK = ".lock"
# What a job may leave in its folder, and so what --overwrite removes. Other files are kept.
_OWNED = (
    *("result.nc", "batches", "symbols.csv", "frames.csv", "ber.png", "summary.json", "model.xml"),
    *("points", "sweep.csv", "sweep.png", "compare.csv", "compare.png", "trials.json"),
    *("tolerances.csv", "tolerances.png", "constants.csv"),
)


@contextlib.contextmanager
def claim(path: Path, settings: Mapping[str, Any], overwrite: bool) -> Iterator[Path]:
    """Yield the folder, which is new or holds earlier work with exactly these settings."""
    wanted = json.loads(json.dumps({"format": FORMAT, **settings}))
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(path / _LOCK).acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"Another job is writing to {path}. Wait, or choose another.") from None
    except OSError as error:
        raise InputError(
            f"Cannot use {path} as a folder: {error.strerror}. Choose another."
        ) from error
    with lock:
        if overwrite:
            for name in (*_OWNED, MANIFEST):
                remove(path / name)
        elif any((path / name).exists() for name in _OWNED):
            _compare(path, wanted)
        for scratch in path.glob(".*.part"):
            scratch.unlink()
        write_text(path / MANIFEST, json.dumps(wanted, indent=2) + "\n")
        yield path


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _compare(path: Path, wanted: dict[str, Any]) -> None:
    remedy = "Choose another folder, or add --overwrite to replace it."
    try:
        found = dict(json.loads((path / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        raise InputError(f"{path} already holds files of another result. {remedy}") from None
    differing = [key for key in wanted | found if found.get(key) != wanted.get(key)]
    if differing:
        key = differing[0]
        values = f"{found.get(key)} there, {wanted.get(key)} here"
        detail = f"{key}: {values}" if len(values) < 80 else ", ".join(differing)
        raise InputError(f"{path} holds a result with different settings ({detail}). {remedy}")
