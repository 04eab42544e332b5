"""A run's BER and threshold, beside the theory."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chemrx._plots import style
from chemrx._results.dataset import settings_of
from chemrx._results.intervals import interval
from chemrx._results.summary import by_frame, chunks


def draw(result: xr.Dataset) -> Figure:
    settings = settings_of(result)
    has_threshold = "threshold" in result
    figure, axes = style.grid(1, 1 + has_threshold, (9.5 if has_threshold else 6.5, 4))
    _ber(axes[0], result)
    if has_threshold:
        _threshold(axes[1], result)
    runs = result.sizes["run"]
    figure.suptitle(f"{style.title_of(settings)}, {runs:,} run{'s' * (runs > 1)}")
    style.legend_below(figure, 4 if has_threshold else 2)
    return figure


def _ber(panel: Axes, result: xr.Dataset) -> None:
    pilot = result["pilot"].values
    scored = pilot if pilot.all() else ~pilot
    mean, low, high = interval(by_frame(result, "error", scored))
    frames = np.unique(result["frame"])
    bounds = {
        name: result[name].values[scored].reshape(len(frames), -1).mean(axis=1)
        for name in ("map_ber", "rule_ber", "steady_ber")
    }
    # A logarithmic axis cannot show a frame without errors, so those sit on its floor.
    floor = max(min(bounds["map_ber"].min(), 0.01) / 4, 1e-6)
    single: dict[str, Any] = {"marker": "_", "markersize": 40} if len(frames) == 1 else {}
    for name, look in zip(bounds, (style.MAP, style.RULE, style.STEADY), strict=True):
        panel.plot(frames, np.maximum(bounds[name], floor), **look, **single)
    shown = np.maximum(mean, floor)
    if result.sizes["run"] > 1:
        band = np.maximum(low, floor), np.maximum(high, floor)
        panel.fill_between(frames, *band, color=style.VERMILION, alpha=0.2, linewidth=0)
    panel.plot(frames, shown, color=style.VERMILION, label="chemical receiver")
    for chosen, marker in ((mean > floor, "o"), (mean <= floor, "v")):
        panel.plot(frames[chosen], shown[chosen], marker, color=style.VERMILION, markersize=4)
    kind = "pilots" if pilot.all() else "data symbols"
    band_note = " (band: 95%)" if result.sizes["run"] > 1 else ""
    panel.set(xlabel="frame", ylabel=f"BER of {kind}{band_note}")
    style.log_ber(panel)
    style.whole_ticks(panel)
    panel.set_ylim(floor / 1.15, 1)


def _threshold(panel: Axes, result: xr.Dataset) -> None:
    runs, symbols = result.sizes["run"], result["symbol"].values
    first, second = np.zeros((2, len(symbols)))
    for part in chunks(result):
        values = part["threshold"].values.astype(float)
        first, second = first + values.sum(axis=0), second + (values**2).sum(axis=0)
    mean = first / runs
    sd = np.sqrt(np.maximum(second / runs - mean**2, 0))
    panel.fill_between(symbols, mean - sd, mean + sd, color=style.VERMILION, alpha=0.2, linewidth=0)
    panel.plot(symbols, result["map_threshold"], **style.MAP)
    panel.plot(symbols, result["rule_threshold"], **style.RULE)
    panel.plot(symbols, result["steady_threshold"], **style.STEADY)
    panel.plot(symbols, mean, color=style.VERMILION)
    panel.set(xlabel="symbol", ylabel="threshold, in bound receptors (band: 1 sd)")
    panel.set_ylim(bottom=0)
