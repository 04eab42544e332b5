"""Builds a channel from a name or a file."""

from collections.abc import Mapping
from typing import Any

from chemrx._errors import InputError, suggest
from chemrx._files import local_path
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.diffusion import Diffusion
from chemrx._link.channels.measured import open_measured
from chemrx._link.channels.scenario import Scenario
from chemrx._link.channels.schedule import Scheduled
from chemrx._options.channel import ChannelOptions
from chemrx._options.option import resolve

NAMED: dict[str, ChannelModel] = {
    "s1": Scenario("s1"),
    "s2": Scenario("s2", noise_cv=0.5),
    "s3": Scenario("s3", noise_cv=0.5, signal_cv=0.5),
    "diffusion": Diffusion("diffusion"),
}


def is_named(source: object) -> bool:
    return isinstance(source, str) and source.lower() in NAMED


def open_channel(
    source: Any,
    options: ChannelOptions | None = None,
    values: Mapping[str, float] | None = None,
    changes: Mapping[int, Mapping[str, float]] | None = None,
) -> ChannelModel:
    """Return the channel for a name, a file or another channel.

    `values` sets any of its parameters, and `changes` gives new values from a symbol onwards.
    """
    given = resolve(ChannelOptions, options or {})
    named = {key: given[key] for key in ("kd", "receptors", "memory") if given[key] is not None}
    values = named | dict(values or {})
    if isinstance(source, ChannelModel):
        channel = source
    elif is_named(source):
        channel = NAMED[source.lower()]
    else:
        path = local_path(source, "a channel's name, a path or a Channel")
        if not path.suffix and not path.exists():
            raise InputError(
                f"'{source}' is neither a channel nor a file. {suggest(path.name, NAMED)}"
            )
        given |= {key: values.pop(key) for key in ("kd", "receptors") if key in values}
        channel = open_measured(path, given)
    if values.get("memory") == channel.memory:
        del values["memory"]
    channel = channel.with_values(values) if values else channel
    if changes and isinstance(channel, Scheduled):
        raise InputError("This channel has a schedule already. Give all its changes at once.")
    return Scheduled(channel, changes) if changes else channel
