"""Runs one ensemble for each point of a study, in one resumable folder."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemrx._errors import InputError
from chemrx._experiment import folder
from chemrx._experiment.pool import Pool
from chemrx._experiment.study import Study
from chemrx._experiment.summary import summarize

MAX_POINTS = 1000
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
