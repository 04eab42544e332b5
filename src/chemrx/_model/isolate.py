"""Separates a receiver's chemistry from whatever drives it in its file."""

from collections.abc import Collection
from typing import Any

from chemrx._model.flat_model import FlatModel
from chemrx._model.network import Network
from chemrx._model.reserved import BUDGET, KICK
from chemrx._model.sbml import documents, edit

CLOCK_SPECIES = "clock_ticks"


def clock_reactions(network: Network) -> list[str]:
    inert = CLOCK_SPECIES not in network.in_rates()
    return [r.id for r in network.reactions if inert and set(r.change) == {CLOCK_SPECIES}]


def chemistry(model: FlatModel, inputs: Collection[str]) -> FlatModel:
    """Return the model without the inert clock, and without rules and events that set inputs."""
    document = documents.parse(model.sbml)
    flat, network = document.getModel(), model.network
    for name in clock_reactions(network):
        flat.removeReaction(name)
    release(flat, inputs)
    for name in driving_events(network, inputs):
        flat.removeEvent(name)
    return model.edited(document)


def release(model: Any, inputs: Collection[str]) -> None:
    """Leave the inputs free for someone else to set."""
    for name in inputs:
        model.removeInitialAssignment(name)
        model.removeRuleByVariable(name)
        for event in model.events:
            event.removeEventAssignment(name)
        edit.set_value(model, name, 0.0)
        (model.getSpecies(name) or model.getParameter(name)).setConstant(False)


def driving_events(network: Network, inputs: Collection[str]) -> list[str]:
    """Return the events that set inputs, and touch nothing else that the chemistry uses."""
    used = (network.in_rates() | network.moved()) - set(inputs)
    targets = {event.id: {name for name, _ in event.assignments} for event in network.events}
    return [name for name, sets in targets.items() if sets & set(inputs) and not sets & used]


def for_roadrunner(model: FlatModel, planned: Collection[str], settable: Collection[str]) -> str:
    """Return SBML in which the driver fires the planned events and can count reaction events.

    RoadRunner's own `maximum_num_steps` cannot be set from Python in version 2.12, so every
    reaction also spends one of the species BUDGET. With none left, the first rate is 0 / 0, and
    RoadRunner fires nothing while a rate is undefined. That is cheaper than gating every rate.
    Where events remain, the inert KICK reaction makes it test their triggers.
    """
    document = documents.parse(model.sbml)
    flat = document.getModel()
    for name in planned:
        flat.removeEvent(name)
    for name in settable:
        edit.set_value(flat, name, model.network.values[name])
    for compartment in flat.compartments:
        if not compartment.isSetSize():
            compartment.setSize(1.0)
    budget = flat.createSpecies()
    budget.setId(BUDGET)
    budget.setCompartment(flat.getCompartment(0).getId())
    budget.setInitialAmount(1.0)  # 0 would stop the first kick, before the driver fills it
    budget.setHasOnlySubstanceUnits(True)
    budget.setBoundaryCondition(False)
    budget.setConstant(False)
    for reaction in flat.reactions:
        reaction.addReactant(budget, 1.0)
    if flat.getNumReactions():
        law = flat.getReaction(0).getKineticLaw()
        fused = edit.formula(f"1 + 0 / {BUDGET}")
        fused.replaceChild(0, law.getMath().deepCopy())
        law.setMath(fused)
    if flat.getNumEvents():
        edit.add_parameter(flat, KICK, 0.0)
        kick = flat.createReaction()
        kick.setId(f"{KICK}_reaction")
        kick.setReversible(False)
        kick.addProduct(budget, 1.0)
        kick.createKineticLaw().setMath(edit.symbol(KICK))
    return documents.write(document)
