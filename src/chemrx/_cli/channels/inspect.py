"""The command `chemrx inspect`."""

import logging
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, Overwrite, sharing, with_channel


@sharing(options.CHANNEL)
def inspect(
    channel: Channel = "s1",
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="FILE", help="The plot: .png, .pdf or .svg.")
    ] = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Say what was read from a channel, and plot its trace, symbols, bits and eye diagram."""
    if not json:  # the choices are this command's result, so they are not noted a second time
        logging.getLogger("chemrx").setLevel(logging.WARNING)
    found = chemrx.inspect(out=out, overwrite=overwrite, **with_channel(channel, shared))
    if json:
        output.as_json(found)
    else:
        output.say(found["description"])
    output.note(f"Wrote {out}." if out else "Add -o FILE.png for a plot.")
