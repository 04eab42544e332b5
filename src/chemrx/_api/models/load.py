"""The public `load`, and the list of what it finds by name."""

from collections.abc import Mapping

from chemrx._api.model import Model, ModelLike, open_model
from chemrx._model import catalog


def load(
    source: ModelLike,
    *,
    set: Mapping[str, float] | None = None,
    ports: Mapping[str, str] | None = None,
    receptor_block: ModelLike | None = None,
) -> Model:
    """Load a shipped block or receiver by name, or an Antimony or SBML file by path.

    `set` overrides constants and initial counts. `ports` maps chemrx's port names onto yours.
    `receptor_block` gives a receiver other receptors, such as "adapting_receptors".

        chemrx.load("adaptive", set={"k_on": 10, "W": 9})
        chemrx.load("mine.xml", ports={"Y": "bound"})    # not {"bound": "Y"}
    """
    return Model(open_model(source, set, ports, receptor_block))


def models() -> dict[str, list[str]]:
    """Return the names of the shipped "receivers" and "blocks", each of which `load` accepts."""
    return {"receivers": list(catalog.receivers()), "blocks": list(catalog.blocks())}
