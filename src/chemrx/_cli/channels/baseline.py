"""The command `chemrx baseline`."""

from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import baseline_report, options, output
from chemrx._cli.options import Channel, Json, with_channel, with_flags


@with_flags(options.CHANNEL)
def baseline(
    channel: Channel = "s1",
    pilots: Annotated[
        int | None, Option(help="Symbols at a recording's start that are not scored (20).")
    ] = None,
    json: Json = False,
    **shared: Any,
) -> None:
    """Compute the BER of ideal detectors on a channel, and of the paper's learning rule."""
    bounds = chemrx.baseline(pilots=pilots, **with_channel(channel, shared))
    if json:
        return output.as_json(bounds)
    baseline_report.say(bounds)
