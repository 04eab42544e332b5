"""The public `inspect`."""

from pathlib import Path
from typing import Any, Unpack

import numpy as np

from chemrx._api.channel import ChannelLike, unwrapped
from chemrx._files import PathLike
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.factory import open_channel
from chemrx._link.channels.waveform import Waveform
from chemrx._options.channel import ChannelOptions
from chemrx._options.option import listing
from chemrx._tables.levels import NoBits
from chemrx._tables.traces import RawTrace, read_trace


@listing(ChannelOptions)
def inspect(
    channel: ChannelLike = "s1",
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
    **options: Unpack[ChannelOptions],
) -> dict[str, Any]:
    """Return what was read from a channel, and what was chosen for it, as JSON data.

    "description" says the same in words. `out` (.png, .pdf or .svg) gets a plot of the trace with
    its symbols and bits, and an eye diagram. A trace without its bits is only read and drawn.

        print(chemrx.inspect("trace.csv", "trace.png", bits="bits.txt", symbol_time=30))
    """
    found: ChannelModel | RawTrace
    try:
        found = open_channel(unwrapped(channel), options)
    except NoBits:
        picked: dict[str, Any] = {k: options.get(k) for k in ("column", "time_column", "sheet")}
        found = read_trace(channel, **picked)
    if out is not None:
        _draw(found, Path(out), overwrite)
    return _about_trace(found) if isinstance(found, RawTrace) else _about_channel(found)


def _about_channel(channel: ChannelModel) -> dict[str, Any]:
    means = channel.likelihood() @ np.arange(channel.receptors + 1)
    when = " at the best instant" if isinstance(channel, Waveform) else ""
    return {
        "channel": channel.settings(),
        **channel.reading(),
        "bound_by_bit": means.tolist(),
        "description": f"{channel.describe()}\nOf {channel.receptors} receptors, a 0 binds "
        f"{means[0]:.1f} on average{when}, and a 1 binds {means[1]:.1f}.",
    }


def _about_trace(trace: RawTrace) -> dict[str, Any]:
    low, high = float(trace.levels.min()), float(trace.levels.max())
    times = None if trace.times is None else trace.times[[0, -1]].tolist()
    when = "There is no time column" if not times else "Times: {:.10g} to {:.10g}".format(*times)
    return {
        "table": trace.account.as_json(),
        "level_range": [low, high],
        "time_range": times,
        "description": f"{trace.account.describe()}\nLevels: {low:.4g} to {high:.4g}. {when}.\n"
        "To use it as a channel, add --symbol-time with --bits, or with --pulse for one pulse.",
    }


def _draw(found: ChannelModel | RawTrace, path: Path, overwrite: bool) -> None:
    from chemrx._plots import inspection, style

    if not isinstance(found, RawTrace):
        figure = inspection.draw(found)
    elif found.times is None:
        samples = found.positions.astype(float)
        figure = inspection.draw_raw(found.name, samples, found.levels, "sample")
    else:
        figure = inspection.draw_raw(found.name, found.times, found.levels, "time, as in the file")
    style.save(figure, path, overwrite=overwrite)
