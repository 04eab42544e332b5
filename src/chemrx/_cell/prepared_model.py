"""Prepares a model for the engines."""

import logging
from collections.abc import Collection
from typing import Any

from chemrx import _engines
from chemrx._engines.protocol import PreparedModel
from chemrx._errors import whole
from chemrx._model.checking import checks
from chemrx._model.flat_model import FlatModel


def vet(model: FlatModel, engine: str, *, receiver: bool) -> None:
    """Make the checks of `chemrx check`, and those of the engine."""
    found = checks.findings(model, receiver=receiver)
    # SBML defines what a concentration means in a rate law, and a plain time course honours it.
    lenient = set() if receiver else {"concentration"}
    blocking = [f for f in found if f.severity == "error" and f.code not in lenient]
    checks.raise_errors(model.name, blocking)
    _engines.require(engine)
    for finding in found:
        if finding.code != "late-event":  # only other tools fire them late
            logging.getLogger("chemrx").warning("%s", finding.message)


def prepare(
    model: FlatModel, until: float, max_events: int, varied: Collection[str] = (), **probes: Any
) -> PreparedModel:
    """Return the model with what to measure in it."""
    return PreparedModel(model.network, whole("max_events", max_events, 1, 2**53), **probes)
