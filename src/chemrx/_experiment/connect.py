"""What a receiver's model declares about the transmission that it expects."""

from chemrx._errors import InputError
from chemrx._link.channel import Channel
from chemrx._link.factory import ChannelLike, make_channel
from chemrx._link.frames import FramePlan
from chemrx._link.link import Link
from chemrx._model import ports
from chemrx._model.load import load
from chemrx._model.model import Model


def channel_for(
    model: Model, channel: ChannelLike, kd: float | None, receptors: int | None, memory: int | None
) -> Channel:
    """Return the channel, with as many receptors as the receiver reads one by one, if it does."""
    each = ports.series(model._roles, ports.RECEPTOR)
    if each and receptors is None and not isinstance(channel, Channel):
        receptors = len(each)
    link = make_channel(channel, kd=kd, receptors=receptors, memory=memory)
    if each and link.receptors != len(each):
        raise InputError(
            f"{model.name} reads {len(each)} receptors, but the channel has {link.receptors}. "
            f"Use --receptors {len(each)}, or train a receiver for {link.receptors}."
        )
    return link


def connect(
    model: Model,
    channel: ChannelLike,
    *,
    kd: float | None,
    receptors: int | None,
    memory: int | None,
    frames: int,
    pilots: int | None,
    data: int | None,
    realign: bool,
) -> Link:
    roles, values = model._roles, model._network.values
    each = ports.series(roles, ports.RECEPTOR)
    link = channel_for(model, channel, kd, receptors, memory)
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
    framing = usual | {name: value for name, value in model._overrides.items() if name in usual}
    pattern = tuple(int(values[roles[role]]) for role in ports.series(roles, ports.PILOT))
    plan = FramePlan(
        frames,
        framing["frame_pilots"] if pilots is None else pilots,  # type: ignore[arg-type]
        framing["frame_data"] if data is None else data,  # type: ignore[arg-type]
        bool(realign or framing["realign"]),
        pattern or FramePlan.pattern,
    )
    ids = tuple(roles[role] for role in each or ["Y"] if role in roles)
    return Link(link, plan, symbol_time, pulse_time, ids, bool(each))
