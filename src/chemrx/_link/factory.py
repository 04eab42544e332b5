"""Builds a channel from a name or a file."""

import logging
from collections.abc import Mapping

from chemrx._errors import InputError, suggest
from chemrx._files import PathLike, local_path
from chemrx._link.channel import Channel
from chemrx._link.measured import Measured
from chemrx._link.scenarios import NAMED
from chemrx._link.schedule import Scheduled
from chemrx._link.table import read_table

ChannelLike = Channel | PathLike


def make_channel(
    source: ChannelLike = "s1",
    *,
    kd: float | None = None,
    receptors: int | None = None,
    memory: int | None = None,
    set: Mapping[str, float] | None = None,
    changes: Mapping[int, Mapping[str, float]] | None = None,
) -> Channel:
    """Return the channel "s1", "s2", "s3" or "diffusion", or one that draws from a CSV file.

    `set` gives any physical parameter. `changes` gives new values from a symbol onwards.

        chemrx.make_channel("s1", changes={250: {"noise": 7.5e19}, 500: {"noise": 1.5e19}})
        chemrx.make_channel("salt.csv", kd=30, memory=1)    # kd in the file's own units
    """
    named = {"kd": kd, "receptors": receptors, "memory": memory}
    values = {key: value for key, value in named.items() if value is not None} | dict(set or {})
    if isinstance(source, Channel):
        channel = source
    elif isinstance(source, str) and source.lower() in NAMED:
        channel = NAMED[source.lower()]
    else:
        channel = _measured(source, values)
    if values.get("memory") == channel.memory:
        del values["memory"]
    channel = channel._with(values) if values else channel
    if changes and isinstance(channel, Scheduled):
        raise InputError("This channel has a schedule already. Give all its changes at once.")
    return Scheduled(channel, changes) if changes else channel


def _measured(source: PathLike, values: dict[str, float]) -> Channel:
    """Read a file, and take from `values` what that settles."""
    path = local_path(source, "a channel's name, a path or a Channel")
    if not path.suffix and not path.exists():
        raise InputError(f"'{source}' is neither a channel nor a file. {suggest(path.name, NAMED)}")
    table = read_table(path, prefer_concentration="kd" in values)
    kd = values.pop("kd", None)
    if table.kind != "concentration" and kd is not None:
        logging.getLogger("chemrx").warning("%s holds receptor counts, so kd is unused.", path.name)
        kd = None
    usual = table.values.shape[1] if table.kind == "receptors" else NAMED["s1"].receptors
    return Measured(path.name, table, values.pop("receptors", usual), kd)  # type: ignore[arg-type]
