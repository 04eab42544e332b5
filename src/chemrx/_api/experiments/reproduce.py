"""Regenerates the paper's result figures."""

import dataclasses
import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from chemrx import _engines
from chemrx._api.results.plot import plot
from chemrx._ensemble.pool import open_pool, worker_count
from chemrx._errors import choice, whole
from chemrx._files import PathLike, table_text, write_text
from chemrx._results import dataset, folder
from chemrx._studies.paper import chemistry, detectors
from chemrx._studies.paper.workbench import SIZES, Workbench

_FIGURES = {
    1: detectors.compute,
    2: chemistry.symbol,
    3: chemistry.noise_step,
    4: chemistry.phases,
    5: chemistry.ber,
}


def reproduce(
    out: PathLike = "results/paper",
    *,
    size: str = "quick",
    figures: Sequence[int] = (1, 2, 3, 4, 5),
    seed: int = 0,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> dict[int, xr.Dataset]:
    """Write each figure to out/size/figureN as PNG, PDF and CSV, and return its numbers.

    "quick" takes minutes. "full" uses the paper's sample counts, on the compiled engine if that
    is installed. The same call resumes after an interruption.

        chemrx.reproduce("results/paper", size="full", figures=[5])
    """
    choice("size", size, SIZES)
    wanted = sorted({whole("A figure", figure, 1, len(_FIGURES)) for figure in figures})
    seed = whole("seed", seed, 0, 2**32)
    if engine is None:
        fast = size == "full" and importlib.util.find_spec("numba")
        engine = "compiled" if fast else "roadrunner"
    _engines.require(engine)
    settings = {"size": dataclasses.asdict(SIZES[size]), "seed": seed, "engine": engine}
    local = worker_count(workers) if scheduler is None else 0
    found = {}
    with open_pool(workers, scheduler) as pool:
        for number in wanted:
            name = f"figure{number}"
            with folder.claim(Path(out) / size / name, settings, overwrite) as home:
                if not (home / dataset.NAME).exists() or _has_old_intervals(home):
                    bench = Workbench(SIZES[size], engine, seed, pool, local, home, progress)
                    numbers = _FIGURES[number](bench)
                    numbers.attrs = dataset.attributes(name, settings)
                    dataset.write_dataset(home / dataset.NAME, numbers)
                found[number] = numbers = dataset.read_result(home)
                write_text(home / f"{name}.csv", table_text(numbers))
                for suffix in ("png", "pdf"):
                    plot(numbers, home / f"{name}.{suffix}")
    return found


def _has_old_intervals(home: Path) -> bool:
    """Whether a figure was stored with Student intervals. Its stored runs give the new ones."""
    stored = dataset.read_result(home)
    return "ber_low" in stored and stored.attrs["chemrx_format"] == 1
