"""Draws the README's picture: the parts of a chemical receiver, beside what each does in a run."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

import chemrx

DOCS = Path(__file__).resolve().parents[2] / "docs"
SYMBOLS = range(36, 44)
ONE, ZERO, LIGHT, GREY = "#0072B2", "#D55E00", "#E69F00", "0.25"
PARTS = (
    "A transmitter releases\nmolecules for each 1",
    "Receptors bind them",
    "A pulse of light starts\nthe cell's timer",
    "Reactions weigh the receptors\nagainst a threshold they learn",
)


def simulate():
    """Return the bits and the species of a few symbols, with time counted in symbols."""
    recording = chemrx.make_channel(
        DOCS / "examples" / "trace.csv", bits=DOCS / "examples" / "bits.txt", symbol_time=2
    )
    with tempfile.TemporaryDirectory() as folder:
        result = chemrx.run("blind", recording, runs=1, data=SYMBOLS.stop, out=folder)
        course = xr.concat([chemrx.trace(folder, symbol=n) for n in SYMBOLS], "time")
    time = course["time"] / chemrx.load("blind").constants["symbol_time"]
    return result.isel(run=0, symbol=SYMBOLS), course.assign_coords(time=time)


def draw_parts(panel):
    panel.set(xlim=(0, 1), ylim=(0, 4))
    panel.axis("off")
    rounded = "round,pad=0,rounding_size=0.05"
    cell = FancyBboxPatch((0.02, 0.03), 0.96, 2.87, rounded, fc="#E8F3EC", ec="#009E73", lw=2)
    cell.set_mutation_aspect(3)
    panel.add_patch(cell)
    panel.text(0.06, 2.8, "the cell", color="#007A5A", va="top", style="italic")
    for place, text in zip((3.5, 2.35, 1.5, 0.5), PARTS, strict=True):
        box = {"boxstyle": "round,pad=0.45", "fc": "white", "ec": "0.6"}
        panel.text(0.5, place, text, ha="center", va="center", bbox=box)
    arrow = {"arrowstyle": "-|>", "color": GREY}
    panel.annotate("", (0.5, 2.55), (0.5, 3.22), arrowprops=arrow)
    panel.annotate("", (0.5, 0.79), (0.5, 1.22), arrowprops=arrow)
    around = arrow | {"connectionstyle": "arc3,rad=-0.35"}
    panel.annotate("", (0.84, 0.79), (0.78, 2.3), arrowprops=around)


def draw_course(panels, symbols, course):
    time = course["time"]
    panels[0].plot(time, course["ligand"], color=GREY)
    panels[1].plot(time, course["Y"], color=GREY, linewidth=0.7)
    panels[2].fill_between(time, course["ST"] * course["D_on"].max(), color=LIGHT, label="light")
    panels[2].plot(time, course["D_on"], color=GREY)
    panels[3].fill_between(time, course["C_on"], color=ONE, linewidth=0)
    panels[3].fill_between(time, course["C_off"], color=ZERO, linewidth=0)
    rows = ((panels[0], "bit", "sent", 0.1), (panels[3], "decision", "decided", 0.55))
    for panel, name, words, phase in rows:
        for symbol, bit in zip(SYMBOLS, symbols[name].values, strict=True):
            where = {"transform": panel.get_xaxis_transform(), "ha": "center", "weight": "bold"}
            panel.text(symbol + phase, 0.85, bit, color=ONE if bit else ZERO, **where)
        panel.text(1, 0.85, f" {words}", transform=panel.transAxes)
        panel.set_ylim(0, 1.3 * panel.get_ylim()[1])
    labels = ("level\noutside", "bound\nreceptors", "timer\nmolecules", "counting\nmolecules")
    for panel, label in zip(panels, labels, strict=True):
        panel.set(ylabel=label, xlim=(SYMBOLS.start, SYMBOLS.stop), yticks=[], xticklabels=[])
        panel.set_xticks(np.arange(SYMBOLS.start, SYMBOLS.stop + 1))
        panel.set_ylim(bottom=0)
        panel.grid(axis="x", color="0.9")
        panel.spines[["top", "right"]].set_visible(False)
    panels[3].set_xlabel("time, in symbols")


if __name__ == "__main__":
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    axes = figure.subplot_mosaic([["parts", n] for n in range(4)], width_ratios=(1, 2.2))
    draw_parts(axes["parts"])
    draw_course([axes[n] for n in range(4)], *simulate())
    figure.savefig(DOCS / "figures" / "overview.png", dpi=130)
