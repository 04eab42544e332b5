"""Runs one ensemble for each point of a study, in one resumable folder."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemrx._ensemble.ensemble import Ensemble, plan_ensemble
from chemrx._ensemble.pool import Pool
from chemrx._errors import InputError, suggest
from chemrx._files import table_text, write_text
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.factory import open_channel
from chemrx._model.flat_model import FlatModel
from chemrx._options.imperfections import Imperfections
from chemrx._options.run import RunOptions
from chemrx._results import dataset
from chemrx._results.summary import summarize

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


def measure(
    ensemble: Ensemble, pool: Pool, out: Path | None, name: str, label: str | None
) -> dict[str, Any]:
    """Return one point's summary. Its full result stays in out/points/name."""
    return summarize(ensemble.run(pool, out / "points" / name if out else None, label))


def require_data(ensemble: Ensemble) -> Ensemble:
    if not ensemble.simulation.link.plan.data:
        raise InputError("This study compares the BER of data symbols. Raise data above 0.")
    return ensemble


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
    model: FlatModel, link: ChannelModel, point: Mapping[str, float], options: RunOptions
) -> Ensemble:
    constants, physical, faults = {}, {}, {}
    for key, value in point.items():
        for name in key.split("+"):
            if name in model.network.values:
                constants[name] = value
            elif name.removeprefix(_CHANNEL) in link.parameters():
                physical[name.removeprefix(_CHANNEL)] = value
            elif name in _FAULTS:
                faults[name] = value
            else:
                known = [*model.network.values, *link.parameters(), *_FAULTS]
                raise InputError(
                    f"'{name}' is no constant, count, channel parameter or imperfection. "
                    f"{suggest(name, known)}"
                )
    imperfections = dataclasses.replace(options.get("imperfections") or Imperfections(), **faults)
    changed = options | {"imperfections": imperfections}
    return plan_ensemble(model.with_values(constants), open_channel(link, {}, physical), changed)


def save(folder: Path, result: xr.Dataset, axes: Sequence[str], stem: str) -> None:
    """Write the dataset, and a table of its variables over `axes`."""
    dataset.write_dataset(folder / dataset.NAME, result)
    names = [name for name, variable in result.items() if variable.dims == tuple(axes)]
    write_text(folder / f"{stem}.csv", table_text(result[names]))
