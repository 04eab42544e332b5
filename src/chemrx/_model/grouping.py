"""Sorts a model's species into the blocks that they belong to, for plots."""

from collections import Counter, defaultdict

from chemrx._model.flat_model import FlatModel


def species_by_block(model: FlatModel) -> dict[str, list[str]]:
    """Return the species that reactions change, under the block with most of those reactions.

    A model without blocks is grouped into species that turn into each other.
    """
    if model.hierarchy is None:
        return {", ".join(family[:3]): family for family in _families(model)}
    owners: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for reaction in model.network.reactions:
        instance = model.hierarchy.paths.get(reaction.id, ())[:-1]
        for name in reaction.change:
            owners[name][instance] += 1
    modules = model.hierarchy.modules
    uses = Counter(modules.values())
    groups = defaultdict(list)
    for name, counted in owners.items():
        instance = counted.most_common(1)[0][0]
        module = modules.get(instance, model.name)
        groups[f"{instance[-1]} {module}" if uses[module] > 1 else module].append(name)
    return dict(groups)


def _families(model: FlatModel) -> list[list[str]]:
    families: list[set[str]] = []
    for reaction in model.network.reactions:
        joined = set(reaction.change).union(*(f for f in families if f & reaction.change.keys()))
        families = [family for family in families if not family & joined] + [joined]
    order = list(model.species)
    return sorted(
        (sorted(family, key=order.index) for family in families if family),
        key=lambda family: order.index(family[0]),
    )
