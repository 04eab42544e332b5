"""Time courses of species."""

import itertools

import xarray as xr
from matplotlib.figure import Figure

from chemrx._plots import style
from chemrx._results.dataset import settings_of

_MAX_SPECIES = 18


def draw(result: xr.Dataset) -> Figure:
    """Draw the species that change, each as its mean and one standard deviation."""
    figure, (panel,) = style.grid(1, 1, (7.5, 4.2))
    names = [name for name, counts in result.items() if counts.max() > counts.min()] or list(result)
    looks = itertools.product(("-", "--", ":"), style.COLOURS)
    time, several = result["time"].values, result.sizes["run"] > 1
    for name, (dashes, colour) in zip(names[:_MAX_SPECIES], looks, strict=False):
        mean, sd = result[name].mean("run"), result[name].std("run")
        panel.plot(time, mean, dashes, color=colour, label=style.literal(name))
        panel.fill_between(time, mean - sd, mean + sd, color=colour, alpha=0.15, linewidth=0)
    left_out = f", first {_MAX_SPECIES} of {len(names)} species" if names[_MAX_SPECIES:] else ""
    panel.set(
        xlabel="time",
        ylabel="molecules (band: 1 sd)" if several else "molecules",
        title=style.literal(settings_of(result)["model"]) + left_out,
    )
    style.legend_below(figure, 6)
    return figure
