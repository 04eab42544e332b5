"""Plots of sweeps and of robustness studies."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from chemrx._plots import style
from chemrx._results.dataset import settings_of

_SHOWN_CONSTANTS = 12


def draw_sweep(result: xr.Dataset) -> Figure:
    """Draw the first axis along x, and one line for each combination of the others."""
    first, *others = map(str, result["ber"].dims)
    result = result.sortby(first)
    x = result[first].values
    figure, axes = style.grid(1, 2, (9.5, 4), sharey=True)
    floor = max(float(result["map_ber"].min()) / 4, 1e-6)
    combinations = itertools.product(*(result[name].values for name in others))
    for n, values in enumerate(combinations):
        point = dict(zip(others, values, strict=True))
        line, colour = result.sel(point), style.COLOURS[n % len(style.COLOURS)]
        label = ", ".join(f"{key} = {value:g}" for key, value in point.items())
        for panel, name in zip(axes, ("ber", "late_ber"), strict=True):
            mean, low, high = (
                np.maximum(line[name + s].values, floor) for s in ("", "_low", "_high")
            )
            panel.errorbar(
                x,
                mean,
                (mean - low, high - mean),
                color=colour,
                marker=style.MARKERS[(n + n // len(style.COLOURS)) % len(style.MARKERS)],
                capsize=3,
                label=style.literal(label) or "chemical receiver",
            )
            panel.plot(x, np.maximum(line["map_ber"], floor), **style.MAP)
    for panel, title in zip(axes, ("all frames", "last quarter of the frames"), strict=True):
        panel.set(xlabel=style.literal(first), title=title)
        if x.min() > 0 and x.max() > 8 * x.min():
            style.log_x(panel)
        style.log_ber(panel)
    axes[0].set_ylabel("BER of data symbols (bars: 95%)")
    figure.suptitle(style.title_of(settings_of(result)))
    style.legend_below(figure, 4)
    return figure


def draw_robustness(result: xr.Dataset) -> Figure:
    drawers = [
        d
        for d, dim in ((_tolerances, "imperfection"), (_constants, "constant"))
        if result.sizes[dim]
    ]
    figure, axes = style.grid(1, max(1, len(drawers)), (5.2 * max(1, len(drawers)), 4.4))
    for draw, panel in zip(drawers, axes, strict=False):
        draw(panel, result)
        style.log_x(panel)
        panel.invert_yaxis()
    figure.suptitle(f"{style.title_of(settings_of(result))}, BER {float(result['ber']):.3g}")
    style.legend_below(figure, 3)
    return figure


def _tolerances(panel: Any, result: xr.Dataset) -> None:
    names, level = result["imperfection"].values.tolist(), result["tolerance"].values
    panel.set_yticks(range(len(names)), names)
    rows, never = np.arange(len(names)), np.isnan(level)
    panel.hlines(rows, result["borne"], result["not_borne"], color="0.6", label="levels measured")
    panel.plot(level, rows, "o", color=style.GREEN, label="BER doubles")
    if never.any():
        panel.plot(result["borne"][never], rows[never], ">", color="0.3", label="still borne")
    panel.set_xlabel("level of the imperfection")


def _constants(panel: Any, result: xr.Dataset) -> None:
    shown = result["ber_scaled"].isel(constant=slice(_SHOWN_CONSTANTS))
    rows = np.arange(shown.sizes["constant"])
    panel.set_yticks(rows, [style.literal(name) for name in shown["constant"].values])
    panel.axvline(float(result["ber"]), color="black", linewidth=1, label="unchanged")
    for scale, colour, marker in zip(shown["scale"].values, style.COLOURS, "<>", strict=False):
        panel.plot(
            shown.sel(scale=scale), rows, marker, color=colour, label=f"constant x {scale:g}"
        )
    panel.set_xlabel("BER with one constant changed")
