"""Small changes to a libSBML model, in place."""

from collections.abc import Iterator, Mapping
from typing import Any

import libsbml

from chemrx._model.extract import children


def elements(model: Any) -> list[Any]:
    """Return the elements that share the model's id namespace."""
    return [
        *model.compartments,
        *model.species,
        *model.parameters,
        *model.reactions,
        *model.events,
        *model.function_definitions,
    ]


def fresh_id(model: Any, wanted: str) -> str:
    taken = {element.getId() for element in elements(model)} | {model.getId()}
    while wanted in taken:
        wanted += "_"
    return wanted


def formula(text: str) -> Any:
    """Parse a formula of our own. `time` is the model's time."""
    return libsbml.parseL3Formula(text)


def symbol(name: str) -> Any:
    """Return a node for an id, even one such as `pi` that the formula parser reserves."""
    node = libsbml.ASTNode(libsbml.AST_NAME)
    node.setName(name)
    return node


def nodes(root: Any) -> Iterator[Any]:
    stack = [root]
    while stack:
        node = stack.pop()
        yield node
        stack.extend(children(node))


def maths(model: Any) -> list[Any]:
    """Return every element that holds a formula, function definitions aside."""
    found = [r.getKineticLaw() for r in model.reactions]
    found += [*model.rules, *model.initial_assignments, *model.constraints]
    for event in model.events:
        found += [event.getTrigger(), event.getDelay(), event.getPriority()]
        found += event.event_assignments
    return [element for element in found if element and element.isSetMath()]


def names_in(element: Any) -> set[str]:
    return {n.getName() for n in nodes(element.getMath()) if n.getType() == libsbml.AST_NAME}


def rename(model: Any, names: Mapping[str, str]) -> None:
    """Change ids, all at once, and every reference to them."""

    def swap(item: Any, attribute: str) -> None:
        old = getattr(item, f"get{attribute}")()
        if old in names:
            getattr(item, f"set{attribute}")(names[old])

    for element in elements(model):
        swap(element, "Id")
    for species in model.species:
        swap(species, "Compartment")
    for reaction in model.reactions:
        swap(reaction, "Compartment")
        for reference in [*reaction.reactants, *reaction.products, *reaction.modifiers]:
            swap(reference, "Species")
    for start in model.initial_assignments:
        swap(start, "Symbol")
    for item in [*model.rules, *(a for e in model.events for a in e.event_assignments)]:
        swap(item, "Variable")
    for element in [*maths(model), *model.function_definitions]:
        is_function = element.getElementName() == "functionDefinition"
        for node in nodes(element.getMath()):
            kind = node.getType()
            if kind == libsbml.AST_FUNCTION or (kind == libsbml.AST_NAME and not is_function):
                swap(node, "Name")


def promote_local_parameters(model: Any) -> None:
    """Make each reaction's own parameters global, as reaction_parameter, so they can be set."""
    for reaction in model.reactions:
        law = reaction.getKineticLaw()
        while law and law.getNumLocalParameters():
            local = law.removeLocalParameter(0)
            name = fresh_id(model, f"{reaction.getId()}_{local.getId()}")
            add_parameter(model, name, local.getValue())
            law.renameSIdRefs(local.getId(), name)


def add_parameter(model: Any, name: str, value: float, *, constant: bool = True) -> Any:
    parameter = model.createParameter()
    parameter.setId(name)
    parameter.setValue(value)
    parameter.setConstant(constant)
    return parameter


def count_in_items(species: Any) -> None:
    """Declare a species in a compartment of size 1 as a count, which changes no value."""
    species.setHasOnlySubstanceUnits(True)
    if species.isSetInitialConcentration():
        species.setInitialAmount(species.getInitialConcentration())


def set_value(model: Any, name: str, value: float) -> None:
    """Set a constant, a compartment's size or a start count, replacing any formula for it."""
    model.removeInitialAssignment(name)
    if species := model.getSpecies(name):
        species.setInitialAmount(value)
    elif parameter := model.getParameter(name):
        parameter.setValue(value)
    else:
        model.getCompartment(name).setSize(value)
