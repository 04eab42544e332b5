"""The BER over a grid of constants, channel parameters or imperfections."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from chemrx._errors import InputError, number, suggest
from chemrx._experiment import ensemble, grid, result
from chemrx._experiment.connect import channel_for
from chemrx._experiment.pool import open_pool, worker_count
from chemrx._experiment.study import Study, design, known_options
from chemrx._files import PathLike, table_text, write_text
from chemrx._link.channel import Channel
from chemrx._link.factory import ChannelLike, make_channel
from chemrx._link.imperfections import Imperfections
from chemrx._model.load import ModelLike, load
from chemrx._model.model import Model

_CHANNEL = "channel."
_FAULTS = tuple(field.name for field in dataclasses.fields(Imperfections))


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
    known_options(options)
    axes = {key: _values(key, values) for key, values in over.items()}
    if not 0 < math.prod(map(len, axes.values())) <= grid.MAX_POINTS or not axes:
        raise InputError(
            f"A sweep takes 1 to {grid.MAX_POINTS} points. Give them as --over ID=1,2,5."
        )
    model = load(receiver, set=options.pop("set", None), ports=options.pop("ports", None))
    link = channel_for(
        model, channel, *(options.pop(k, None) for k in ("kd", "receptors", "memory"))
    )
    studies = [
        grid.require_data(at_point(model, link, dict(zip(axes, point, strict=True)), options))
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
            save(folder, dataset, list(axes), "sweep")
    return dataset


def _values(key: str, values: Sequence[float]) -> list[float]:
    found = [number(f"Each value of {key}", value, -math.inf) for value in values]
    if len(set(found)) < len(found):
        raise InputError(f"{key} has one value twice. List each once.")
    return found


def at_point(
    model: Model, link: Channel, point: Mapping[str, float], options: Mapping[str, Any]
) -> Study:
    constants, physical, faults = {}, {}, {}
    for key, value in point.items():
        for name in key.split("+"):
            if name in model._network.values:
                constants[name] = value
            elif name.removeprefix(_CHANNEL) in link._settable():
                physical[name.removeprefix(_CHANNEL)] = value
            elif name in _FAULTS:
                faults[name] = value
            else:
                known = [*model._network.values, *link._settable(), *_FAULTS]
                raise InputError(
                    f"'{name}' is no constant, count, channel parameter or imperfection. "
                    f"{suggest(name, known)}"
                )
    imperfections = dataclasses.replace(options.get("imperfections") or Imperfections(), **faults)
    return design(
        model,
        make_channel(link, set=physical),
        **{**options, "set": constants, "imperfections": imperfections},
    )


def save(folder: Path, dataset: xr.Dataset, axes: Sequence[str], stem: str) -> None:
    """Write the dataset, a table of its variables over `axes`, and its plot."""
    from chemrx._plots import style
    from chemrx._plots.plot import plot

    result.write_dataset(folder / result.NAME, dataset)
    names = [name for name, variable in dataset.items() if variable.dims == tuple(axes)]
    write_text(folder / f"{stem}.csv", table_text(dataset[names]))
    style.save(plot(dataset), folder / f"{stem}.png")
