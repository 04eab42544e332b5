"""The command `chemrx simulate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options
from chemrx._cli.options import ModelName, with_flags
from chemrx._files import csv_text


@with_flags(options.VALUES, options.RECORD, options.ENGINE, options.WORKERS)
def simulate(
    model: ModelName,
    until: Annotated[float, Option(help="The end time.")],
    points: Annotated[int, Option(help="Sample times, with 0 and the end among them.")] = 101,
    runs: Annotated[int, Option(help="Independent runs.")] = 1,
    seed: options.Seed = 0,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw it: .png, .pdf or .svg.")
    ] = None,
    **shared: Any,
) -> None:
    """Run any model as a stochastic time course, and print its means and sds as CSV."""
    result = chemrx.simulate(model, until=until, points=points, runs=runs, seed=seed, **shared)
    columns = {"time": result["time"].values}
    columns |= {f"{name}-mean": counts.values.mean(axis=0) for name, counts in result.items()}
    columns |= {
        f"{name}-sd": counts.values.std(axis=0, ddof=runs > 1) for name, counts in result.items()
    }
    print(csv_text(list(columns), zip(*columns.values(), strict=True)), end="")
    if plot:
        chemrx.plot(result, plot)
