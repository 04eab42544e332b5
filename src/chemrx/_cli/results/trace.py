"""The command `chemrx trace`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import chemrx
from chemrx._cli import output
from chemrx._cli.options import Overwrite


def trace(
    result: Annotated[Path, Argument(metavar="DIR", help="A result that `run --out` saved.")],
    symbol: Annotated[int, Option(help="The symbol, from 0, as in symbols.csv.")],
    out: Annotated[Path, Option("--out", "-o", metavar="FILE", help=".png, .pdf or .svg.")],
    run: Annotated[int, Option(help="The run, from 0.")] = 0,
    overwrite: Overwrite = False,
) -> None:
    """Plot the very trajectory of one scored symbol: light, receptors and species by block."""
    chemrx.trace(result, run=run, symbol=symbol, out=out, overwrite=overwrite)
    output.note(f"Wrote {out}.")
