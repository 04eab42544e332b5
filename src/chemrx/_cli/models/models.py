"""The command `chemrx models`."""

from typing import Annotated

from typer import Argument

import chemrx
from chemrx._cli import output
from chemrx._cli.options import Json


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
                ("", "constants", output.assignments(model.constants) + "\n"),
            ]
        output.table((kind, "", ""), rows)
        if name:
            output.table(("reaction", "equation [catalysts]"), found[0].reactions.items())
