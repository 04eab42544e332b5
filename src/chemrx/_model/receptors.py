"""Attaches the receptors block to a receiver, so that the driver sets only the ligand."""

from dataclasses import dataclass

from chemrx._model import ports
from chemrx._model.flat_model import FlatModel
from chemrx._model.graft import copy_block, filed_under
from chemrx._model.reading.load import load
from chemrx._model.sbml import documents, edit

_BLOCK = "receptors"
_FREE, _BOUND, _LIGAND, _RATE = "receptors_free", "receptors_bound", "ligand", "k_unbind"


@dataclass(frozen=True)
class Binding:
    """A receiver with receptors, and the ids that the block's quantities have in it."""

    model: FlatModel
    ligand: str
    unbinding_rate: str
    # One species for all bound receptors, or one for each receptor.
    bound: tuple[str, ...]


def attach_receptors(chemistry: FlatModel, receptors: int) -> Binding:
    """Give a receiver one pool of receptors behind Y, or one receptor behind each of Y_1 ... Y_n.

    A rule makes each input equal the block's bound species. The receiver's own reactions then
    cannot use receptors up, just as when the driver sets their count.
    """
    roles = chemistry.roles
    each = ports.series(roles, ports.RECEPTOR)
    block = load(_BLOCK).with_values({_FREE: 1 if each else receptors})
    document = documents.parse(chemistry.sbml)
    flat = document.getModel()
    shared: dict[str, str] = {}
    added: dict[str, str] = {}
    bound = []
    for role in each or ["Y"]:
        suffix = role.removeprefix("Y")
        new = copy_block(flat, _numbered(block, suffix), shared)
        shared = shared or {name: new[name] for name in (_LIGAND, _RATE)}
        added |= new
        bound.append(new[_BOUND + suffix])
        if species := flat.getSpecies(roles[role]):
            species.setBoundaryCondition(True)
        rule = flat.createAssignmentRule()
        rule.setVariable(roles[role])
        rule.setMath(edit.symbol(bound[-1]))
    for name in shared.values():
        flat.getParameter(name).setConstant(False)
    model = filed_under(chemistry.edited(document), _BLOCK, added)
    return Binding(model, shared[_LIGAND], shared[_RATE], tuple(bound))


def _numbered(block: FlatModel, suffix: str) -> FlatModel:
    document = documents.parse(block.sbml)
    own = [*block.species, *block.reactions]
    edit.rename(document.getModel(), {name: name + suffix for name in own})
    return block.edited(document)
