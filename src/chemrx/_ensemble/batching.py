"""Spreads a job's runs over a pool in batches, keeping each finished batch on disk."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from chemrx import _engines, _progress
from chemrx._cell.simulation import ReceiverSimulation
from chemrx._cell.variables import Columns
from chemrx._ensemble.batch_store import BatchStore
from chemrx._ensemble.pool import Pool
from chemrx._ensemble.stopping import StoppingRule
from chemrx._errors import RunError

_log = logging.getLogger("chemrx")
_SYMBOLS_A_BATCH = {"roadrunner": 100, "compiled": 10_000}


def split(simulation: ReceiverSimulation, runs: int) -> list[range]:
    """Cut the runs into batches. The cut depends on the job alone, never on the workers."""
    step = _engines.LANES[simulation.engine]
    fitting = _SYMBOLS_A_BATCH[simulation.engine] // simulation.link.plan.symbols
    size = step * max(1, min(fitting // step, runs // (8 * step)))
    return [range(start, min(start + size, runs)) for start in range(0, runs, size)]


def complete(
    simulation: ReceiverSimulation,
    runs: int,
    rule: StoppingRule,
    pool: Pool,
    folder: Path,
    label: str | None,
) -> list[range]:
    """Simulate what the folder lacks, and return the batches that make up the result.

    With a stopping rule, that is the shortest leading part that meets it. It is the same however
    the batches were spread over workers.
    """
    store, batches = BatchStore(folder), split(simulation, runs)
    is_data = ~simulation.link.plan.is_pilot
    scores: dict[range, np.ndarray] = {}
    leading: list[range] = []

    def enough(batch: range, columns: Columns) -> bool:
        scores[batch] = rule.evidence(columns, is_data) if rule else np.empty(0)
        while len(leading) < len(batches) and batches[len(leading)] in scores:
            leading.append(batches[len(leading)])
            if rule and rule.is_met(np.concatenate([scores[done] for done in leading])):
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
        for batch, columns in pool.map(simulation, missing):
            store.write(batch, columns)
            advance(len(batch))
            if enough(batch, columns):
                return leading
    if rule:
        _log.warning("%s", rule.unmet(runs))
    return leading


def stored(folder: Path, batches: list[range]) -> Iterator[Columns]:
    for batch in batches:
        columns = BatchStore(folder).read(batch)
        if columns is None:
            raise RunError(f"A batch in {folder} has vanished. Run the same command again.")
        yield columns
