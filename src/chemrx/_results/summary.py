"""The figures that describe a run."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from chemrx._arrays import Floats
from chemrx._errors import InputError
from chemrx._results.dataset import settings_of
from chemrx._results.intervals import interval, standard_error

_CHUNK_SYMBOLS = 200_000


def chunks(result: xr.Dataset) -> Iterator[xr.Dataset]:
    """Yield a result a few runs at a time, since it may be larger than we wish to load."""
    step = max(1, _CHUNK_SYMBOLS // result.sizes["symbol"])
    for start in range(0, result.sizes["run"], step):
        yield result.isel(run=slice(start, start + step))


def by_frame(result: xr.Dataset, name: str, chosen: np.ndarray) -> Floats:
    """Return a variable's mean over each frame's chosen symbols, as [run, frame]."""
    frames = len(np.unique(result["frame"]))
    if name not in result or not chosen.any():
        return np.full((result.sizes["run"], frames), np.nan)
    parts = (part[name].values[:, chosen] for part in chunks(result))
    return np.concatenate([p.reshape(len(p), frames, -1).mean(axis=2, dtype=float) for p in parts])


def late_frames(frames: int) -> int:
    """Return how many of the last frames count as late: a quarter, so 16-20 of 20."""
    return math.ceil(frames / 4)


def plain(value: Any) -> Any:
    """Return NumPy data as JSON data, with None for a value that does not exist."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def summarize(result: xr.Dataset) -> dict[str, Any]:
    """Return a run's figures as JSON data: the object that `chemrx run --json` prints.

    The BER is over data symbols, and "late" means the last quarter of the frames. A figure that
    does not exist, such as the BER of a run without data, is None.
    """
    if not isinstance(result, xr.Dataset) or result.attrs.get("kind") != "run":
        raise InputError("summarize takes what chemrx.run returns. Use read_result for a folder.")
    settings, pilot = settings_of(result), result["pilot"].values
    everything = np.ones(len(pilot), bool)
    errors = by_frame(result, "error", ~pilot)
    # The threshold that data symbols meet; without data, the one that each frame ends on.
    last = np.append(np.diff(result["frame"].values) != 0, True)
    thresholds = by_frame(result, "threshold", last if pilot.all() else ~pilot)
    frames = errors.shape[1]
    late = slice(frames - late_frames(frames), None)
    symbols = result.sizes["run"] * len(pilot)

    def ber(name: str, per_run: Floats) -> dict[str, Any]:
        mean, low, high = interval(per_run)
        band = [low, high] if math.isfinite(mean) else None
        return {name: mean, f"{name}_ci": band, f"{name}_se": standard_error(per_run)}

    def mean_of(name: str) -> float:
        return float(by_frame(result, name, everything).mean())

    def count(share: float) -> int | None:
        return round(share * symbols) if math.isfinite(share) else None

    def bound(name: str) -> float:
        values = result[name].values[everything if pilot.all() else ~pilot]
        return float(values[0] if np.ptp(values) == 0 else values.mean())

    return dict(
        plain(
            {
                "receiver": settings["receiver"],
                "channel": settings["channel"],
                "engine": settings["engine"],
                "seed": settings["seed"],
                "runs": result.sizes["run"],
                "frames": frames,
                "symbols": symbols,
                "data_symbols": result.sizes["run"] * int((~pilot).sum()),
                **ber("ber", errors.mean(axis=1)),
                **ber("first_ber", errors[:, 0]),
                **ber("late_ber", errors[:, late].mean(axis=1)),
                "late_frames": [late.start + 1, frames],
                "ber_by_frame": errors.mean(axis=0),
                "ber_by_frame_ci": np.transpose(interval(errors)[1:]),
                "threshold_by_frame": thresholds.mean(axis=0),
                "late_threshold": thresholds[:, late].mean(),
                "late_threshold_se": standard_error(thresholds[:, late].mean(axis=1)),
                "pilot_ber": by_frame(result, "error", pilot).mean(),
                "erasures": count(mean_of("erasure")),
                "missed_detections": count(1 - mean_of("detected")),
                "missed_resets": count(1 - mean_of("reset")),
                "events_per_symbol": mean_of("events"),
                "map_threshold": int(result["map_threshold"][0]),
                "map_ber": bound("map_ber"),
                "steady_ber": bound("steady_ber"),
            }
        )
    )
