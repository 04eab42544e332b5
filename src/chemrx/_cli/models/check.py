"""The command `chemrx check`."""

import dataclasses
from typing import Annotated, Any

from typer import Exit, Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import (
    Json,
    ModelName,
    sharing,
)


@sharing(options.MODEL)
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
        output.say(f"Species: {output.assignments(report.species)}\n")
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
