"""Finished batches on disk, from which a job resumes."""

import zipfile
from pathlib import Path

import numpy as np

from chemrx._cell.variables import Columns
from chemrx._files import atomic


class BatchStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder / "batches"

    def _path(self, runs: range) -> Path:
        return self.folder / f"{runs.start:07d}-{runs.stop:07d}.npz"

    def write(self, runs: range, columns: Columns) -> None:
        with atomic(self._path(runs)) as scratch, scratch.open("wb") as file:
            np.savez(file, allow_pickle=False, **columns)

    def read(self, runs: range) -> Columns | None:
        """Return a batch, or None if it is missing or fails its checksums."""
        try:
            with self._path(runs).open("rb") as file, np.load(file, allow_pickle=False) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
            return None
