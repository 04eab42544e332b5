"""What a receiver's model declares about the transmission that it expects."""

from typing import Any

from chemrx._errors import InputError, whole
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.factory import open_channel
from chemrx._link.frames import FramePlan
from chemrx._link.link import Link
from chemrx._model import ports
from chemrx._model.flat_model import FlatModel
from chemrx._model.reading.load import load
from chemrx._options.channel import ChannelOptions
from chemrx._options.run import FrameOptions


def channel_for(model: FlatModel, source: Any, options: ChannelOptions) -> ChannelModel:
    """Open a channel with as many receptors as the receiver reads one by one, if it does."""
    each = ports.series(model.roles, ports.RECEPTOR)
    if each and options.get("receptors") is None and not isinstance(source, ChannelModel):
        options = options | {"receptors": len(each)}
    return open_channel(source, options)


def link_for(model: FlatModel, link: ChannelModel, options: FrameOptions) -> Link:
    """Return the frames, timed and patterned as this receiver expects them, on a channel."""
    roles, values = model.roles, model.network.values
    each = ports.series(roles, ports.RECEPTOR)
    if each and link.receptors != len(each):
        raise InputError(
            f"{model.name} reads {len(each)} receptors, but the channel has {link.receptors}. "
            f"Use --receptors {len(each)}, or train a receiver for {link.receptors}."
        )
    pilots, data = options["pilots"], options["data"]
    usual = load("signals").constants
    symbol_time, pulse_time = (
        values[roles[name]] if name in roles else usual[name]
        for name in ("symbol_time", "pulse_time")
    )
    if not 0 < pulse_time < symbol_time:
        raise InputError(
            f"pulse_time ({pulse_time:g}) must lie between 0 and symbol_time ({symbol_time:g}). "
            "Set both so that it does."
        )
    # These constants of the signals block mirror the frame options, so --set reaches them too.
    framing = usual | {name: value for name, value in model.overrides.items() if name in usual}
    pattern = tuple(int(values[roles[role]]) for role in ports.series(roles, ports.PILOT))
    plan = FramePlan(
        options["frames"],
        whole("pilots", framing["frame_pilots"]) if pilots is None else pilots,
        whole("data", framing["frame_data"]) if data is None else data,
        bool(options["realign"] or framing["realign"]),
        pattern or FramePlan.pattern,
    )
    ids = tuple(roles[role] for role in each or ["Y"] if role in roles)
    return Link(link, plan, symbol_time, pulse_time, ids, bool(each))
