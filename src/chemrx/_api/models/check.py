"""The public `check`, and its report."""

from collections.abc import Mapping
from dataclasses import dataclass

from chemrx._api.model import ModelLike, open_model
from chemrx._model.checking import analysis
from chemrx._model.checking.checks import Finding, review, signal_ids


@dataclass(frozen=True)
class Report:
    """What `check` found. `conserved` maps sums such as "A_off + A_on" to their totals."""

    name: str
    findings: list[Finding]
    species: dict[str, float]
    reactions: dict[str, str]
    highest_order: int
    conserved: dict[str, float]

    @property
    def ok(self) -> bool:
        """Whether there is no error. Warnings do not stop a run."""
        return not any(finding.severity == "error" for finding in self.findings)


def check(
    model: ModelLike,
    *,
    receiver: bool | None = None,
    set: Mapping[str, float] | None = None,
    ports: Mapping[str, str] | None = None,
) -> Report:
    """Explain what would make a stochastic run of a model wrong, and list its structure.

    A model is held to a receiver's ports if it has some of them and is no block. `receiver`
    decides that instead. A file that cannot be read at all raises `InputError`.
    """
    loaded, found = review(open_model(model, set, ports), receiver)
    network = loaded.network
    conserved = {
        " + ".join(name if n == 1 else f"{n} {name}" for name, n in total.items()): sum(
            n * network.values[name] for name, n in total.items()
        )
        for total in analysis.conserved_totals(network)
    }
    order = analysis.highest_order(network, signal_ids(loaded))
    return Report(loaded.name, found, loaded.species, loaded.reactions, order, conserved)
