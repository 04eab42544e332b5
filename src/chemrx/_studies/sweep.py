"""The BER over a grid of constants, channel parameters or imperfections."""

import itertools
import math
from collections.abc import Mapping, Sequence

import xarray as xr

from chemrx._ensemble.execution import Execution
from chemrx._errors import InputError, number
from chemrx._link.channels.base import ChannelModel
from chemrx._model.flat_model import FlatModel
from chemrx._options.run import RunOptions
from chemrx._results import dataset
from chemrx._studies import grid


def measure_sweep(
    model: FlatModel,
    link: ChannelModel,
    over: Mapping[str, Sequence[float]],
    options: RunOptions,
    execution: Execution,
) -> xr.Dataset:
    """Return what `chemrx.sweep` describes."""
    axes = {key: _values(key, values) for key, values in over.items()}
    if not 0 < math.prod(map(len, axes.values())) <= grid.MAX_POINTS or not axes:
        raise InputError(
            f"A sweep takes 1 to {grid.MAX_POINTS} points. Give them as --over ID=1,2,5."
        )
    ensembles = [
        grid.require_data(grid.at_point(model, link, dict(zip(axes, point, strict=True)), options))
        for point in itertools.product(*axes.values())
    ]
    settings, folder = ensembles[0].settings | {"over": axes}, execution.folder
    with execution.begin(settings) as pool:
        execution.announce(ensembles[0], sum(ensemble.runs for ensemble in ensembles))
        summaries = [
            grid.measure(
                ensemble, pool, folder, f"{n:04d}", execution.label(f"Point {n}/{len(ensembles)}")
            )
            for n, ensemble in enumerate(ensembles, 1)
        ]
        result = grid.tabulate(summaries, axes).assign_attrs(dataset.attributes("sweep", settings))
        if folder:
            grid.save(folder, result, list(axes), "sweep")
    return result


def _values(key: str, values: Sequence[float]) -> list[float]:
    found = [number(f"Each value of {key}", value, -math.inf) for value in values]
    if len(set(found)) < len(found):
        raise InputError(f"{key} has one value twice. List each once.")
    return found
