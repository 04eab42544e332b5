"""The command `chemrx plot`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import chemrx
from chemrx._cli import output
from chemrx._cli.options import Overwrite
from chemrx._files import new_file


def plot(
    source: Annotated[
        str, Argument(metavar="RESULT|NAME|FILE", help="A saved result, or a model to draw.")
    ],
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="FILE", help=".png, .pdf or .svg (NAME.png).")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Redraw a saved result, or draw a model's blocks and the species that join them."""
    target = out or new_file(f"{Path(source).resolve().stem}.png", overwrite)
    chemrx.plot(source, target)
    output.note(f"Wrote {target}.")
