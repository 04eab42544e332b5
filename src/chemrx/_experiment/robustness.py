"""How much of each imperfection a receiver bears, and which of its constants matter most."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from chemrx._errors import choice, number
from chemrx._experiment import assemble, grid, result
from chemrx._experiment.pool import open_pool
from chemrx._files import PathLike, csv_text, write_text
from chemrx._link.factory import ChannelLike
from chemrx._model.load import ModelLike

# The levels that are searched: 15 for each imperfection, in equal ratios.
_RANGES = {
    "background_st": (1e-6, 0.1),
    "background_pm": (1e-7, 0.1),
    "background_dm": (1e-7, 0.1),
    "jitter": (0.05, 5.0),
    "missed": (1e-3, 0.5),
    "spread_constants": (0.005, 2.0),
    "spread_counts": (0.02, 2.0),
}
_LEVELS = 15


def robustness(
    receiver: ModelLike = "adaptive",
    channel: ChannelLike = "s1",
    *,
    only: Sequence[str] | None = None,
    factor: float = 2.0,
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **options: Any,
) -> xr.Dataset:
    """Find the level of each imperfection that doubles the BER, and vary each rate constant.

    `tolerance` is that level, interpolated between the measured levels `borne` and `not_borne`,
    or NaN if the BER never doubles. `ber_scaled` is the BER with one constant divided and
    multiplied by `factor`. `only` names the imperfections and constants to try. Other options
    are those of `run`. Every ensemble gets the same bits.

        chemrx.robustness("tracking", only=["jitter", "k_on"], runs=64, engine="compiled")
    """
    factor = number("factor", factor, 1.0, strict=True)
    model, link = grid.unpack(receiver, channel, options)
    ideal = grid.require_data(grid.at_point(model, link, {}, options))
    network, signals = ideal.job.program.network, ideal.job.signals
    faults = [f for f in _RANGES if "background" not in f or f[-2:].upper() in signals]
    constants = [name for name in assemble.rate_constants(network) if network.values[name]]
    if only is not None:
        wanted = [choice("imperfection or constant", n, [*faults, *constants]) for n in only]
        faults, constants = ([n for n in names if n in wanted] for names in (faults, constants))
    settings = ideal.settings | {"tried": faults + constants, "factor": factor}
    folder = None if out is None else Path(out)
    with grid.claimed(folder, settings, overwrite), open_pool(workers, scheduler) as pool:

        def measure(point: dict[str, float]) -> dict[str, Any]:
            name = "".join(f"{key}={value:.4g}" for key, value in point.items()) or "ideal"
            study = grid.at_point(model, link, point, options)
            return grid.measure(study, pool, folder, name, name if progress else None)

        base = measure({})
        # Without one error there is nothing to double, so count half an error.
        ber = max(base["ber"], 0.5 / base["data_symbols"])
        searches = [
            _search(lambda level, name=name: measure({name: level})["ber"], _RANGES[name], ber)  # type: ignore[misc]
            for name in faults
        ]
        scales = [1 / factor, factor]
        scaled = [measure({n: network.values[n] * s})["ber"] for n in constants for s in scales]
        found = np.reshape(searches, (len(faults), 3)).T
        dataset = xr.Dataset(
            {
                "ber": base["ber"],
                "ber_se": math.nan if base["ber_se"] is None else base["ber_se"],
                "tolerance": ("imperfection", found[0]),
                "borne": ("imperfection", found[1]),
                "not_borne": ("imperfection", found[2]),
                "ber_scaled": (("constant", "scale"), np.reshape(scaled, (len(constants), 2))),
            },
            {
                "imperfection": np.array(faults, str),
                "constant": np.array(constants, str),
                "scale": scales,
            },
            result.attributes("robustness", settings),
        )
        dataset = dataset.isel(constant=np.argsort(-dataset["ber_scaled"].values.max(axis=1)))
        if folder:
            grid.save(folder, dataset, ["imperfection"], "tolerances")
            rows = zip(
                dataset["constant"].values.tolist(), *dataset["ber_scaled"].values.T, strict=True
            )
            header = ("constant", "ber_when_divided", "ber_when_multiplied")
            write_text(folder / "constants.csv", csv_text(header, rows))
    return dataset


def _search(
    ber_at: Callable[[float], float], span: tuple[float, float], ideal: float
) -> tuple[float, float, float]:
    """Bisect the levels, and return (tolerance, last level borne, first level not borne)."""
    levels = np.geomspace(*span, _LEVELS).tolist()
    low, high, measured = -1, _LEVELS, {}
    while high - low > 1:
        middle = (low + high) // 2
        measured[middle] = ber_at(levels[middle])
        low, high = (low, middle) if measured[middle] >= 2 * ideal else (middle, high)
    if high == _LEVELS:
        return math.nan, levels[-1], math.nan
    borne, below = (levels[low], measured[low]) if low >= 0 else (0.0, ideal)
    share = (2 * ideal - below) / (measured[high] - below)
    return borne + share * (levels[high] - borne), borne, levels[high]
