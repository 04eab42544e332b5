"""The command `chemrx models`."""

import re
import textwrap
from typing import Annotated

from typer import Argument

import chemrx
from chemrx._cli import output
from chemrx._cli.options import Json

# The column in which the text beside each name starts.
_INDENT = 20


def models(
    name: Annotated[str | None, Argument(help="Show only this one, with its reactions.")] = None,
    json: Json = False,
) -> None:
    """List the shipped receivers and blocks, or show one with its ports and constants."""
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
    in_full = output.is_verbose() or bool(name)
    for kind, found in loaded.items():
        if not name:
            output.say(f"{kind.capitalize()}:\n")
        for model in found:
            _say_model(model, in_full=in_full)
        if not in_full:
            output.say()
    if name:
        output.table(("reaction", "equation [catalysts]"), found[0].reactions.items())
    else:
        output.say("`chemrx models NAME` shows one with its ports, constants and reactions.")


def _say_model(model: "chemrx.Model", *, in_full: bool) -> None:
    if not in_full:
        return _say_beside(model.name, re.split(r"(?<=\.) (?=[A-Z])", model.purpose)[0])
    _say_beside(model.name, model.purpose)
    _say_beside("  ports", ", ".join(model.ports.values()) or "none")
    _say_beside("  constants", output.assignments(model.constants))
    return output.say()


def _say_beside(label: str, text: str) -> None:
    first = f"{label} ".ljust(_INDENT)
    output.say("\n".join(textwrap.TextWrapper(80, first, " " * _INDENT).wrap(text)) or label)
