"""The command `chemrx export`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, ModelName, Overwrite, with_channel, with_flags


@with_flags(options.MODEL, options.CHANNEL, options.FRAMES)
def export(
    model: ModelName,
    out: Annotated[Path, Option("--out", "-o", metavar="FILE", help=".xml, .ant, .omex or .crn.")],
    channel: Channel = "s1",
    seed: options.Seed = 0,
    comp: Annotated[bool, Option("--comp", help="Keep the modules, as hierarchical SBML.")] = False,
    clock_rate: Annotated[float | None, Option(help="Rate of the inert clock reaction.")] = None,
    overwrite: Overwrite = False,
    **shared: Any,
) -> None:
    """Write a block, or a receiver with its transmission, for other tools."""
    given = with_channel(channel, shared)
    path = chemrx.export(
        model, out, seed=seed, comp=comp, clock_rate=clock_rate, overwrite=overwrite, **given
    )
    output.note(f"Wrote {path}.")
