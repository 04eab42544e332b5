"""Spreads a job's runs over a pool in batches, keeping each finished batch on disk."""

import dataclasses
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from chemrx import _engines, _progress
from chemrx._errors import RunError
from chemrx._experiment.batches import Batches
from chemrx._experiment.job import Job
from chemrx._experiment.pool import Pool
from chemrx._experiment.scoring import Columns
from chemrx._experiment.summary import interval
from chemrx._link.frames import FramePlan

_log = logging.getLogger("chemrx")
_SYMBOLS_A_BATCH = {"roadrunner": 100, "compiled": 10_000}
# Fewer runs give too rough a spread to stop on.
_FEWEST_TO_STOP = 16
_PROBE = FramePlan(1, 6, 6)
_PROBE_FROM_SYMBOLS = 10_000


def split(job: Job, runs: int) -> list[range]:
    """Cut the runs into batches. The cut depends on the job alone, never on the workers."""
    step = _engines.LANES[job.engine]
    fitting = _SYMBOLS_A_BATCH[job.engine] // job.link.plan.symbols
    size = step * max(1, min(fitting // step, runs // (8 * step)))
    return [range(start, min(start + size, runs)) for start in range(0, runs, size)]


def complete(
    job: Job, runs: int, ci_width: float | None, pool: Pool, folder: Path, label: str | None
) -> list[range]:
    """Simulate what the folder lacks, and return the batches that make up the result.

    With `ci_width`, that is the shortest leading part whose interval is narrow enough.
    """
    store, batches = Batches(folder), split(job, runs)
    is_data = ~job.link.plan.is_pilot
    scores: dict[range, np.ndarray] = {}
    leading: list[range] = []

    def enough(batch: range, columns: Columns) -> bool:
        scores[batch] = columns["error"][:, is_data].mean(axis=1) if ci_width else np.empty(0)
        while len(leading) < len(batches) and batches[len(leading)] in scores:
            leading.append(batches[len(leading)])
            if ci_width and leading[-1].stop >= _FEWEST_TO_STOP:
                _, low, high = interval(np.concatenate([scores[done] for done in leading]))
                if 0 < high - low <= ci_width:  # a width of 0 only means no error so far
                    return True
        return False

    for batch in batches:
        columns = store.read(batch)
        if columns is not None and enough(batch, columns):
            return leading
    missing = [batch for batch in batches if batch not in scores]
    kept = runs - sum(map(len, missing))
    if kept:
        _log.info("Resuming: %d of %d runs are finished.", kept, runs)
    with _progress.bar(label or "", runs, label is not None, kept) as advance:
        for batch, columns in pool.map(job, missing):
            store.write(batch, columns)
            advance(len(batch))
            if enough(batch, columns):
                return leading
    if ci_width:
        _log.warning("%d runs did not narrow the interval to %g. Raise --runs.", runs, ci_width)
    return leading


def stored(folder: Path, batches: list[range]) -> Iterator[Columns]:
    for batch in batches:
        columns = Batches(folder).read(batch)
        if columns is None:
            raise RunError(f"A batch in {folder} has vanished. Run the same command again.")
        yield columns


def announce(job: Job, runs: int, workers: int) -> None:
    """Before a long RoadRunner job, time a few symbols and say what the whole will take."""
    symbols = runs * job.link.plan.symbols
    if job.engine != "roadrunner" or symbols < _PROBE_FROM_SYMBOLS:
        return
    end = _PROBE.symbols * job.link.symbol_time
    firings = tuple(firing for firing in job.program.firings if firing.time <= end)
    probe = dataclasses.replace(
        job,
        link=dataclasses.replace(job.link, plan=_PROBE),
        program=dataclasses.replace(job.program, firings=firings),
    )
    probe(range(1))  # loads RoadRunner and compiles the model
    start = time.perf_counter()
    probe(range(1))
    minutes = (time.perf_counter() - start) * symbols / _PROBE.symbols / min(workers, runs) / 60
    if minutes >= 1:
        _log.warning(
            "Expected time: about %s on RoadRunner, for %s symbols. --engine compiled "
            "(extra 'fast') is exact too, and tens of times faster.",
            f"{minutes:.0f} min" if minutes < 120 else f"{minutes / 60:.1f} hours",
            f"{symbols:,}",
        )
