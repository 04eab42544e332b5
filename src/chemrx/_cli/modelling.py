"""The commands that handle model files: models, check, export and simulate."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, Overwrite, Seed, Set, sharing
from chemrx._cli.running import with_channel
from chemrx._files import csv_text

ModelName = Annotated[
    str, Argument(metavar="NAME|FILE", help="A shipped block or receiver, or Antimony or SBML.")
]


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name}={value:g}" for name, value in values.items()) or "none"


def models(
    name: Annotated[str | None, Argument(help="Show only this one, with its reactions.")] = None,
    json: Json = False,
) -> None:
    """List the shipped receivers and blocks, with their ports and constants."""
    groups = {"models": [name]} if name else chemrx.models()
    loaded = {kind: [chemrx.load(entry) for entry in names] for kind, names in groups.items()}
    if json:
        keys = ("purpose", "ports", "constants", "species", "reactions")
        return output.as_json(
            {
                kind: {model.name: {key: getattr(model, key) for key in keys} for model in found}
                for kind, found in loaded.items()
            }
        )
    for kind, found in loaded.items():
        rows = []
        for model in found:
            rows += [
                (model.name, "", model.purpose),
                ("", "ports", ", ".join(model.ports.values()) or "none"),
                ("", "constants", _listed(model.constants) + "\n"),
            ]
        output.table((kind, "", ""), rows)
        if name:
            output.table(("reaction", "equation [catalysts]"), found[0].reactions.items())


@sharing(options.model)
def check(
    model: ModelName,
    receiver: Annotated[
        bool | None, Option(help="Whether to require a receiver's ports (guessed).")
    ] = None,
    json: Json = False,
    **shared: Any,
) -> None:
    """Explain what would make a stochastic run wrong, and list the model's structure."""
    report = chemrx.check(model, receiver=receiver, **shared)
    if json:
        output.as_json({"ok": report.ok, **dataclasses.asdict(report)})
    else:
        output.say(
            f"{report.name}: {len(report.species)} species, {len(report.reactions)} reactions, "
            f"highest reaction order {report.highest_order}\n"
        )
        output.say(f"Species: {_listed(report.species)}\n")
        output.table(("reaction", "equation [catalysts]"), report.reactions.items())
        if report.conserved:
            output.table(
                ("conserved", "total"), [(k, f"{v:g}") for k, v in report.conserved.items()]
            )
        for finding in report.findings:
            output.say(f"{finding.severity.capitalize()}: {finding.message}")
        output.say("The model passes." if report.ok else "The model fails its checks.")
    if not report.ok:
        raise Exit(1)


@sharing(options.model, options.link, options.framing)
def export(
    model: ModelName,
    out: Annotated[Path, Option("--out", "-o", metavar="FILE", help=".xml, .ant or .omex.")],
    channel: Channel = "s1",
    seed: Seed = 0,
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


@sharing(options.simulator, options.compute)
def simulate(
    model: ModelName,
    until: Annotated[float, Option(help="The end time.")],
    points: Annotated[int, Option(help="Sample times, with 0 and the end among them.")] = 101,
    runs: Annotated[int, Option(help="Independent runs.")] = 1,
    seed: Seed = 0,
    set: Set = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw it: .png, .pdf or .svg.")
    ] = None,
    **shared: Any,
) -> None:
    """Run any model as a stochastic time course, and print its means and sds as CSV."""
    values = options.numbers("--set", set)
    result = chemrx.simulate(
        model, until=until, points=points, runs=runs, seed=seed, set=values, **shared
    )
    columns = {"time": result["time"].values}
    columns |= {f"{name}-mean": counts.values.mean(axis=0) for name, counts in result.items()}
    columns |= {
        f"{name}-sd": counts.values.std(axis=0, ddof=runs > 1) for name, counts in result.items()
    }
    print(csv_text(list(columns), zip(*columns.values(), strict=True)), end="")
    if plot:
        chemrx.plot(result, plot)
