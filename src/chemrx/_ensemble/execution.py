"""Where a job runs and is saved. None of this affects its result."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chemrx._ensemble import duration
from chemrx._ensemble.ensemble import Ensemble
from chemrx._ensemble.pool import Pool, open_pool, worker_count
from chemrx._files import PathLike
from chemrx._results import dataset, folder


@dataclass(frozen=True)
class Execution:
    workers: int | None = None
    scheduler: Any = None
    out: PathLike | None = None
    overwrite: bool = False
    progress: bool = False

    @property
    def folder(self) -> Path | None:
        return None if self.out is None else Path(self.out)

    @contextlib.contextmanager
    def begin(self, settings: Mapping[str, Any]) -> Iterator[Pool]:
        """Claim the folder, if there is one, for a job with these settings, and start workers."""
        with contextlib.ExitStack() as stack:
            if self.folder:
                stack.enter_context(folder.claim(self.folder, settings, self.overwrite))
            yield stack.enter_context(open_pool(self.workers, self.scheduler))

    def announce(self, ensemble: Ensemble, runs: int) -> None:
        """Say how long this many runs will take, if they are slow and not yet finished."""
        if self.scheduler is None and not (self.folder and (self.folder / dataset.NAME).exists()):
            duration.announce(ensemble.simulation, runs, worker_count(self.workers))

    def label(self, text: str) -> str | None:
        """Return the label of a progress bar, or None if no bar is wanted."""
        return text if self.progress else None
