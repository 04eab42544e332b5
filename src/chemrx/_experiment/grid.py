"""Runs one ensemble for each point of a study, in one resumable folder."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemrx._errors import InputError, suggest
from chemrx._experiment import folder, result
from chemrx._experiment.connect import channel_for
from chemrx._experiment.pool import Pool
from chemrx._experiment.study import Study, design, known_options
from chemrx._experiment.summary import summarize
from chemrx._files import table_text, write_text
from chemrx._link.channel import Channel
from chemrx._link.factory import ChannelLike, make_channel
from chemrx._link.imperfections import Imperfections
from chemrx._model.load import ModelLike, load
from chemrx._model.model import Model

MAX_POINTS = 1000
_CHANNEL = "channel."
_FAULTS = tuple(field.name for field in dataclasses.fields(Imperfections))
_FIGURES = {
    "ber": "BER of data symbols",
    "ber_se": "standard error of ber",
    "first_ber": "BER of the first frame",
    "late_ber": "BER of the last quarter of the frames",
    "late_ber_se": "standard error of late_ber",
    "late_threshold": "mean threshold in the last quarter of the frames",
    "map_ber": "BER of the best single threshold",
    "events_per_symbol": "reaction events in a symbol",
    "missed_resets": "symbols that ended without a reset",
    "runs": "number of runs",
}


def unpack(
    receiver: ModelLike, channel: ChannelLike, options: dict[str, Any]
) -> tuple[Model, Channel]:
    """Open the receiver and the channel once, and take their keywords out of `options`."""
    known_options(options)
    model = load(receiver, set=options.pop("set", None), ports=options.pop("ports", None))
    given = (options.pop(key, None) for key in ("kd", "receptors", "memory"))
    return model, channel_for(model, channel, *given)


@contextlib.contextmanager
def claimed(out: Path | None, settings: Mapping[str, Any], overwrite: bool) -> Iterator[None]:
    with folder.claim(out, settings, overwrite) if out else contextlib.nullcontext():
        yield


def measure(
    study: Study, pool: Pool, out: Path | None, name: str, label: str | None
) -> dict[str, Any]:
    """Return one point's summary. Its full result stays in out/points/name."""
    return summarize(study.carry_out(pool, out / "points" / name if out else None, label=label))


def require_data(study: Study) -> Study:
    if not study.job.link.plan.data:
        raise InputError("This study compares the BER of data symbols. Raise data above 0.")
    return study


def tabulate(summaries: Sequence[Mapping[str, Any]], coords: Mapping[str, Any]) -> xr.Dataset:
    """Return the summaries of a grid, given in row-major order, as one labelled dataset."""
    dims, shape = tuple(coords), tuple(map(len, coords.values()))

    def gather(key: str) -> np.ndarray:
        values = np.array([summary[key] for summary in summaries], float)
        return values.reshape(*shape, *values.shape[1:])

    variables: dict[str, Any] = {
        key: (dims, gather(key), {"long_name": text}) for key, text in _FIGURES.items()
    }
    for key in ("ber", "late_ber"):
        for side, end in enumerate(("low", "high")):
            text = f"{end} end of the 95% interval of {key}"
            variables[f"{key}_{end}"] = (dims, gather(f"{key}_ci")[..., side], {"long_name": text})
    by_frame = gather("ber_by_frame")
    variables["ber_by_frame"] = ((*dims, "frame"), by_frame)
    return xr.Dataset(variables, coords={**coords, "frame": np.arange(by_frame.shape[-1]) + 1})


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
