"""The commands that draw: plot and reproduce."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Overwrite, Seed, sharing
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


@sharing(options.compute)
def reproduce(
    size: Annotated[str, Option(help="quick, or full for the paper's sample counts.")] = "quick",
    figure: Annotated[
        list[int] | None, Option(help="Only this figure, 1 to 5. Repeatable.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the figures go.")] = Path(
        "results/paper"
    ),
    engine: Annotated[
        str | None, Option(help="roadrunner or compiled. The full size prefers compiled.")
    ] = None,
    seed: Seed = 0,
    overwrite: Overwrite = False,
    **shared: Any,
) -> None:
    """Regenerate the paper's five result figures as PNG, PDF and CSV. It resumes."""
    chosen: dict[str, Any] = {"figures": figure} if figure else {}
    found = chemrx.reproduce(
        out, size=size, engine=engine, seed=seed, overwrite=overwrite, **chosen, **shared
    )
    for number in found:
        output.say(str(out / size / f"figure{number}" / f"figure{number}.png"))
