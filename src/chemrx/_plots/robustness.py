"""The plot of a robustness study."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from chemrx._plots import style
from chemrx._results.dataset import settings_of

_SHOWN_CONSTANTS = 12


def draw(result: xr.Dataset) -> Figure:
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
