"""The checks that a model must pass before it is simulated."""

import logging
from collections.abc import Iterable

from chemrx import _engines
from chemrx._errors import InputError, suggest
from chemrx._model.checking import checks
from chemrx._model.flat_model import FlatModel


def vet(model: FlatModel, engine: str, *, receiver: bool) -> None:
    """Make the checks of `chemrx check`, log their warnings, and see that the engine is there."""
    found = checks.findings(model, receiver=receiver)
    # SBML defines what a concentration means in a rate law, and a plain time course honours it.
    lenient = set() if receiver else {"concentration"}
    blocking = [f for f in found if f.severity == "error" and f.code not in lenient]
    checks.raise_errors(model.name, blocking)
    _engines.require(engine)
    for finding in found:
        if finding.code != "late-event":  # only other tools fire them late
            logging.getLogger("chemrx").warning("%s", finding.message)


def refuse_unrecordable(model: FlatModel, ids: Iterable[str]) -> None:
    for name in ids:
        if name not in model.network.values:
            raise InputError(
                f"{model.name} has no species, constant or rule '{name}' to record. "
                f"{suggest(name, model.network.values)}"
            )
