"""Hints about channel options that probably do not do what the user meant."""

import logging
from collections.abc import Collection, Mapping
from typing import Any

from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.sampled import Sampled
from chemrx._link.channels.waveform import Waveform
from chemrx._options.channel import ChannelOptions
from chemrx._options.option import changed

_log = logging.getLogger("chemrx")
# With fewer unbindings than this in a symbol, a receptor remembers earlier symbols.
_FEWEST_RELEASES = 3
# Beyond this many unbindings in a symbol, the receptors cause most of a simulation's events.
_MOST_RELEASES = 10_000
_INSTEAD = {
    "symbol_time": "It needs --continuous, --pulse or --bits, and a recording keeps its own.",
    "memory": "A waveform keeps its whole tail.",
    "continuous": "A table has one level a symbol. Give the raw trace with --bits.",
    "bit_column": "That is for a table of levels. A recording's bits come from --bits.",
    "period": "That is for a recording.",
    "kd": "It holds counts of receptors.",
}


def about_ignored(channel: ChannelModel, given: Mapping[str, Any], used: Collection[str]) -> None:
    for name in changed(ChannelOptions, given):
        if name not in used:
            _log.warning(
                "--%s has no effect on the channel %s. %s",
                name.replace("_", "-"),
                channel.name,
                _INSTEAD.get(name, "It describes a file, which you give with --channel."),
            )


def about_kd(channel: Sampled, kd: float) -> None:
    plausible = 1e-3 < kd / channel.kd < 1e3
    _log.log(
        logging.INFO if plausible else logging.WARNING,
        "No file was given, so --kd %g applies to the modelled channel %s. There it counts "
        "molecules per cubic metre, and is usually %g. For your own data, add --channel FILE.",
        *(kd, channel.name, channel.kd),
    )


def about_speed(channel: Waveform) -> None:
    releases = channel.k_minus * channel.symbol_time
    if not _FEWEST_RELEASES <= releases <= _MOST_RELEASES:
        _log.warning(
            "The receptors are %s for a symbol of %.4g s: with k_minus %g per second, %s. "
            "Try --channel-set k_minus=%.3g.",
            "too slow" if releases < _FEWEST_RELEASES else "needlessly fast",
            channel.symbol_time,
            channel.k_minus,
            f"a ligand stays bound for {1 / releases:.2g} symbols and blurs the next"
            if releases < _FEWEST_RELEASES
            else "they make the simulation slow",
            (20 if releases < _FEWEST_RELEASES else 1000) / channel.symbol_time,
        )
