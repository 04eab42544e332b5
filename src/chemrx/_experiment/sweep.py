"""The BER over a grid of constants, channel parameters or imperfections."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from chemrx._errors import InputError, number
from chemrx._experiment import ensemble, grid, result
from chemrx._experiment.pool import open_pool, worker_count
from chemrx._files import PathLike
from chemrx._link.factory import ChannelLike
from chemrx._model.load import ModelLike


def sweep(
    receiver: ModelLike = "adaptive",
    channel: ChannelLike = "s1",
    *,
    over: Mapping[str, Sequence[float]],
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Run every combination of the values in `over`, and return the BER with one axis for each.

    A key is a constant or initial count, a channel parameter or an imperfection. "a+b" moves two
    together, and "channel.x" picks the channel's x where the model has one too. Other options
    are those of `run`. All points share one seed, and so the same bits.

        chemrx.sweep("adaptive", over={"k_on+k_off": [1, 5], "noise": [1e19, 3e19]}, runs=16)
    """
    axes = {key: _values(key, values) for key, values in over.items()}
    if not 0 < math.prod(map(len, axes.values())) <= grid.MAX_POINTS or not axes:
        raise InputError(
            f"A sweep takes 1 to {grid.MAX_POINTS} points. Give them as --over ID=1,2,5."
        )
    model, link = grid.unpack(receiver, channel, options)
    studies = [
        grid.require_data(grid.at_point(model, link, dict(zip(axes, point, strict=True)), options))
        for point in itertools.product(*axes.values())
    ]
    settings = studies[0].settings | {"over": axes}
    folder = None if out is None else Path(out)
    with grid.claimed(folder, settings, overwrite), open_pool(workers, scheduler) as pool:
        if scheduler is None and not (folder and (folder / result.NAME).exists()):
            runs = sum(study.runs for study in studies)
            ensemble.announce(studies[0].job, runs, worker_count(workers))
        summaries = [
            grid.measure(
                study, pool, folder, f"{n:04d}", f"Point {n}/{len(studies)}" if progress else None
            )
            for n, study in enumerate(studies, 1)
        ]
        dataset = grid.tabulate(summaries, axes).assign_attrs(result.attributes("sweep", settings))
        if folder:
            grid.save(folder, dataset, list(axes), "sweep")
    return dataset


def _values(key: str, values: Sequence[float]) -> list[float]:
    found = [number(f"Each value of {key}", value, -math.inf) for value in values]
    if len(set(found)) < len(found):
        raise InputError(f"{key} has one value twice. List each once.")
    return found
