"""What a channel carries: its trace with the symbols and bits, and an eye diagram."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from chemrx._arrays import Floats, Ints
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.waveform import MARGIN, Waveform
from chemrx._plots import style

_COLOURS = (style.BLUE, style.VERMILION)
_CLOSE_UP, _GENERATED, _EYES = 32, 200, 400
_MOST_SERIES = 12


def draw(channel: ChannelModel) -> Figure:
    return _waveform(channel.waveform) if channel.waveform else _sampled(channel)


def draw_raw(name: str, series: Mapping[str, tuple[Floats, Floats]], time_label: str) -> Figure:
    """Draw traces whose bits are not known, one panel for each label's times and levels."""
    shown = list(series)[:_MOST_SERIES]
    figure, panels = style.grid(len(shown), 1, (10, 2.2 + 1.3 * len(shown)), sharex=True)
    for panel, label in zip(panels, shown, strict=True):
        times, levels = series[label]
        known = np.isfinite(levels)
        panel.plot(*_envelope(times[known], levels[known]), color="black", linewidth=0.6)
        panel.set_title(style.literal(label[:80]), loc="left", fontsize=9)
    part = f": the first {len(shown)} of {len(series):,}" * (len(shown) < len(series))
    figure.suptitle(style.literal(name) + part)
    panels[-1].set_xlabel(time_label)
    return figure


def _panels(title: str) -> tuple[Figure, Axes, Axes, Axes]:
    figure, axes = style.grid(2, 2, (11, 6.5), width_ratios=(2, 1))
    for panel in axes[:2]:
        panel.remove()
    whole = figure.add_subplot(axes[2].get_gridspec()[0, :])
    whole.spines[["top", "right"]].set_visible(False)
    whole.set_title(style.literal(title))
    return figure, whole, axes[2], axes[3]


def _waveform(channel: Waveform) -> Figure:
    rng, recorded = np.random.default_rng(0), channel.fixed_bits
    bits = rng.integers(0, 2, _GENERATED) if recorded is None else recorded
    levels = channel.course(bits, rng)[0] * channel.kd
    period, start, cells = channel.symbol_seconds, channel.start_seconds, levels.shape[1]
    times = start + ((np.arange(levels.size) + 0.5) / cells - MARGIN) * period
    trace = channel.recorded() or (times, levels.ravel())
    what = f"{len(bits):,} {'random ' * (recorded is None)}symbols of {period:.4g} s"
    figure, whole, near, eye = _panels(f"{channel.name}: {what}")

    # A recording's symbols follow its transmitter, whose clock may pause or drift.
    borders = getattr(channel, "symbol_edges", start + np.arange(len(bits) + 1) * period)
    whole.axvspan(borders[0], borders[-1], color="0.95", label="transmission")
    whole.plot(*_envelope(*trace), color="black", linewidth=0.6)
    whole.axhline(channel.kd, color=style.GREEN, linestyle="--", linewidth=1, label="$K_D$")
    whole.set(xlabel="time (s)", ylabel="ligand level", xlim=trace[0][[0, -1]])
    whole.set_ylim(bottom=0)

    edges = borders[: _CLOSE_UP + 1]
    inside = slice(*np.searchsorted(trace[0], [edges[0] - period, edges[-1] + period]))
    near.plot(*_envelope(trace[0][inside], trace[1][inside]), color="black", linewidth=0.9)
    _mark_bits(near, edges, bits)
    near.set(xlabel="time (s)", ylabel="ligand level", xlim=(edges[0] - period, edges[-1]))

    symbols = np.unique(np.linspace(0, len(bits) - 1, _EYES).astype(int))
    offsets = np.arange(-cells // 2, 2 * cells)
    rows = levels.ravel()[((symbols + MARGIN) * cells)[:, None] + offsets]
    phases = (offsets + 0.5) / cells
    lines = [np.column_stack([phases, row]) for row in rows]
    colours = [_COLOURS[bit] for bit in bits[symbols]]
    eye.add_collection(LineCollection(lines, colors=colours, linewidths=0.5, alpha=0.3))
    for bit in set(bits[symbols].tolist()):
        mean = rows[bits[symbols] == bit].mean(axis=0)
        eye.plot(phases, mean, color=_COLOURS[bit], linewidth=2.5, label=f"bit {bit}")
    instant = channel.one_sample().instant
    eye.axvline(instant, color="black", linestyle=":", label="best instant to read")
    eye.set(xlabel="symbols from the symbol's start", ylabel="ligand level", title="eye diagram")
    style.legend_below(figure, 5)
    return figure


def _sampled(channel: ChannelModel) -> Figure:
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, _GENERATED)
    bound = channel.sample(bits, rng)[:, 0]
    figure, whole, near, eye = _panels(f"{channel.name}: {len(bits)} random symbols")
    whole.stairs(bound, color="black", linewidth=0.8, baseline=None)
    near.stairs(bound[:_CLOSE_UP], color="black", baseline=None)
    _mark_bits(near, np.arange(_CLOSE_UP + 1.0), bits)
    for panel in (whole, near):
        panel.set(xlabel="symbol", ylabel="bound receptors")
    edges = np.arange(channel.receptors + 2) - 0.5
    for bit, chances in enumerate(channel.likelihood()[:, 0]):
        eye.stairs(chances, edges, fill=True, alpha=0.6, color=_COLOURS[bit], label=f"bit {bit}")
    eye.set(xlabel="bound receptors", ylabel="probability", title="the eye of one sample a symbol")
    style.legend_below(figure, 2)
    return figure


def _mark_bits(panel: Axes, edges: Floats, bits: Ints) -> None:
    panel.set_ylim(0, 1.1 * panel.get_ylim()[1])
    for begin, end, bit in zip(edges[:-1], edges[1:], bits, strict=False):
        panel.axvspan(begin, end, facecolor=_COLOURS[bit], alpha=0.08 + 0.1 * bit, zorder=0)
        panel.axvline(begin, color="white", linewidth=1, zorder=0.5)
        place = panel.get_xaxis_transform()
        panel.text((begin + end) / 2, 0.94, str(bit), transform=place, ha="center", fontsize=9)


def _envelope(times: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Thin a long trace to the lowest and highest level of each stretch, which looks the same."""
    if len(times) <= 8000:
        return times, levels
    starts = np.linspace(0, len(times), 4000, endpoint=False).astype(int)
    extremes = [extreme.reduceat(levels, starts) for extreme in (np.minimum, np.maximum)]
    return np.repeat(times[starts], 2), np.column_stack(extremes).ravel()
