"""The public `check`, and its report."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from chemrx._api.model import ModelLike, open_model
from chemrx._model.checking import analysis
from chemrx._model.checking.checks import Finding, review, signal_ids
from chemrx._model.checking.physical import Physical, physical_units
from chemrx._options.option import pick, resolve
from chemrx._options.physical import DIFFUSION_LIMIT, USUAL_VOLUME, CheckOptions

_FINDINGS_IN_REPR = 5


@dataclass(frozen=True, repr=False)
class Report(Physical):
    """What `check` found. `conserved` maps sums such as "A_off + A_on" to their totals.

    For a cell of `volume` litres and symbols of `symbol_seconds`, it also holds `rate_constants`,
    `concentrations`, `shortest_symbol_seconds` with its `limiting_reaction`, and the reactions
    that are `above_order_two` or `not_mass_action`.
    """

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

    def __repr__(self) -> str:
        shown = [f"{f.severity}: {f.message}" for f in self.findings[:_FINDINGS_IN_REPR]]
        if more := len(self.findings) - len(shown):
            shown.append(f"... and {more} more in .findings")
        head = (
            f"<Report: {self.name} {'passes' if self.ok else 'fails'} its checks; "
            f"{len(self.species)} species, {len(self.reactions)} reactions>"
        )
        wrapper = textwrap.TextWrapper(80, "  ", "    ", max_lines=4)
        return "\n".join([head, *map(wrapper.fill, shown)])


def check(
    model: ModelLike,
    *,
    receiver: bool | None = None,
    set: Mapping[str, float] | None = None,
    ports: Mapping[str, str] | None = None,
    receptor_block: ModelLike | None = None,
    volume: float = USUAL_VOLUME,
    symbol_time: float | None = None,
    diffusion_limit: float = DIFFUSION_LIMIT,
) -> Report:
    """Explain what would make a stochastic run of a model wrong, and list its structure.

    A model is held to a receiver's ports if it has some of them and is no block. `receiver`
    decides that instead. A file that cannot be read at all raises `InputError`.

    The report gives the constants for a cell of `volume` litres and a symbol of `symbol_time`
    seconds. By default that is the shortest symbol at which no bimolecular constant exceeds
    `diffusion_limit`, in 1/(M s).

        chemrx.check("tracking", volume=1e-15).shortest_symbol_seconds    # not volume=1, for 1 fl
    """
    cell = resolve(CheckOptions, pick(CheckOptions, locals()))
    loaded, found = review(open_model(model, set, ports, receptor_block), receiver)
    network = loaded.network
    conserved = {
        " + ".join(name if n == 1 else f"{n} {name}" for name, n in total.items()): sum(
            n * network.values[name] for name, n in total.items()
        )
        for total in analysis.conserved_totals(network)
    }
    order = analysis.highest_order(network, signal_ids(loaded))
    physical = physical_units(loaded, symbol_seconds=cell.pop("symbol_time"), **cell)
    structure = (loaded.species, loaded.reactions, order, conserved)
    return Report(loaded.name, found, *structure, **vars(physical))
