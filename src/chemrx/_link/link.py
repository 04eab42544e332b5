"""A channel and a frame plan, fitted to one receiver."""

from dataclasses import dataclass

from chemrx._link.channels.base import ChannelModel
from chemrx._link.frames import FramePlan


@dataclass(frozen=True)
class Link:
    channel: ChannelModel
    plan: FramePlan
    symbol_time: float
    pulse_time: float
    # The ids that take the receptors: one for their count, or one for each.
    receptor_ids: tuple[str, ...]
    each_receptor: bool
    # On a continuous channel: the time from a symbol's start to its ST-ES.
    delay_seconds: float = 0.0
