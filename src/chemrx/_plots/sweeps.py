"""Plots of sweeps and of comparisons."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chemrx._errors import InputError
from chemrx._plots import ber, curves, style
from chemrx._plots.curves import Curve
from chemrx._results.dataset import settings_of
from chemrx._results.scores import late_frames

_AXIS_NAMES = {"snr_db": "signal-to-noise ratio, dB"}


def draw(result: xr.Dataset) -> Figure:
    settings = settings_of(result)
    figure = overlay({"": result}) if _axes(result) else _receivers(result)
    channel = style.literal(settings["channel"]["name"])
    figure.suptitle(
        style.title_of(settings) if "receiver" in settings else f"Receivers on {channel}"
    )
    return figure


def overlay(results: Mapping[str, xr.Dataset]) -> Figure:
    """Draw the first varied key along x, and a curve for each combination of the others."""
    along = {(_axes(result) or ["nothing"])[0] for result in results.values()}
    if along == {"nothing"}:
        return _receivers(*results.values(), names=list(results))
    if len(along) > 1:
        raise InputError(
            f"These results vary {' and '.join(sorted(along))}, so they share no axis. "
            "Plot them one at a time."
        )
    key, listed = along.pop(), list(results.values())
    spans = {"": "all frames"}
    if any(result.sizes["frame"] > 1 for result in listed):
        spans["late_"] = "last quarter of the frames"
    kinds = {"ber": "BER by the paper's score"}
    if all("hard_ber" in result for result in listed):
        kinds["hard_ber"] = "BER of hard decisions"
    size = (3.5 + 3 * len(spans), 1.2 + 3.1 * len(kinds))
    figure, axes = style.grid(len(kinds), len(spans), size, sharex=True, sharey=True)
    drawn = {
        (kind, span): [c for name in results for c in _curves(results[name], name, key, span, kind)]
        for kind, span in itertools.product(kinds, spans)
    }
    ends = curves.limits([curve for each in drawn.values() for curve in each])
    for panel, ((kind, span), each) in zip(axes, drawn.items(), strict=True):
        curves.draw(panel, each, ends, band=False)
        curves.draw_bounds(panel, each)
        if kind == "ber":
            panel.set_title(spans[span])
        if not span:
            note = curves.interval_note(each, band=False)
            panel.set_ylabel(kinds[kind] + style.dated(note, *listed))
        _along(panel, key, np.concatenate([curve.x for curve in each]))
        panel.label_outer()
    style.legend_below(figure, 1 + len(spans))
    return figure


def _axes(result: xr.Dataset) -> list[str]:
    """Return the keys that were varied."""
    return [str(name) for name in result["ber"].dims if name != "receiver"]


def _along(panel: Axes, key: str, x: np.ndarray) -> None:
    panel.set_xlabel(_AXIS_NAMES.get(key, style.literal(key)))
    if key != "snr_db" and x.min() > 0 and x.max() >= 8 * x.min():
        style.log_x(panel)
    elif np.array_equal(x, x.round()) and np.ptp(x) < 1000:
        style.whole_ticks(panel)


def _curves(result: xr.Dataset, name: str, key: str, span: str, kind: str) -> list[Curve]:
    result = result.sortby(key)
    others = [str(dim) for dim in result["ber"].dims if dim != key]
    found = []
    for values in itertools.product(*(result[dim].values for dim in others)):
        point = dict(zip(others, values, strict=True))
        line = result.sel(point)
        names = [str(v) if dim == "receiver" else f"{dim} = {v:g}" for dim, v in point.items()]
        figures = (line[span + kind + end].values for end in ("", "_low", "_high"))
        hard = line.get(f"{span}hard_ber", line[span + kind]).values
        labels = tuple(filter(None, [name, *names]))
        found.append(Curve(labels, line[key].values, *figures, hard, line["map_ber"].values))
    return found


def _receivers(*results: xr.Dataset, names: Sequence[str] = ("",)) -> Figure:
    """Draw each receiver's BER by frame, and its late BER against its cost."""
    figure, (frames, costs) = style.grid(1, 2, (9.5, 4.4), sharey=True)
    learning, settled = [], []
    for name, result in zip(names, results, strict=True):
        for receiver in result["receiver"].values:
            one, labels = result.sel(receiver=receiver), tuple(filter(None, [name, str(receiver)]))
            mean, low, high, hard, bound = (
                one[key].values
                for key in (*_ends("ber_by_frame"), "hard_ber_by_frame", "map_ber_by_frame")
            )
            learning.append(Curve(labels, one["frame"].values, mean, low, high, hard, bound))
            keys = ("events_per_symbol", *_ends("late_ber"), "late_hard_ber")
            x, mean, low, high, hard = (one[key].values[None] for key in keys)
            late_bound = bound[late_frames(len(bound))].mean()[None]
            settled.append(Curve(labels, x, mean, low, high, hard, late_bound))
    ber.by_frame(frames, learning, "data symbols")
    curves.draw(costs, settled, curves.limits(learning + settled), band=False)
    curves.draw_bounds(costs, [dataclasses.replace(c, x=np.ones(1)) for c in settled])
    frames.set_title("frame by frame")
    costs.set(title="last quarter of the frames", xlabel="reaction events a symbol")
    costs.set_xlim(0, 1.1 * max(1, *(curve.x[0] for curve in settled)))
    costs.locator_params(axis="x", nbins=5)
    style.legend_below(figure, 4)
    return figure


def _ends(key: str) -> tuple[str, str, str]:
    return key, f"{key}_low", f"{key}_high"
