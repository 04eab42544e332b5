"""Adds a shipped block to a model that is already flat."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from chemrx._model.flat_model import FlatModel
from chemrx._model.sbml import documents, edit


def copy_block(model: Any, block: FlatModel, shared: Mapping[str, str]) -> dict[str, str]:
    """Copy a block into a model, and return the new id of each element that is not shared."""
    document = documents.parse(block.sbml)
    source = document.getModel()
    shared = {**shared, source.getCompartment(0).getId(): model.getCompartment(0).getId()}
    own = [element for element in edit.elements(source) if element.getId() not in shared]
    added = {element.getId(): edit.fresh_id(model, element.getId()) for element in own}
    edit.rename(source, shared | added)
    for element in own:
        edit.add_copy(model, element)
    for rule in source.rules:
        model.addRule(rule)
    for start in source.initial_assignments:
        model.addInitialAssignment(start)
    return added


def filed_under(model: FlatModel, block: str, added: Mapping[str, str]) -> FlatModel:
    """Note in the hierarchy that the added elements form a module."""
    old = model.hierarchy
    if old is None:
        return model
    instance = next((path for path, module in old.modules.items() if module == block), (block,))
    paths = old.paths | {new: (*instance, local) for local, new in added.items()}
    return replace(
        model, hierarchy=replace(old, paths=paths, modules=old.modules | {instance: block})
    )
