"""The Model class."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from chemrx._errors import InputError, need, number, suggest, whole
from chemrx._model import antimony_source, edit, ports, provenance, sbml_source
from chemrx._model.expr import operators, symbols
from chemrx._model.extract import extract
from chemrx._model.hierarchy import Hierarchy
from chemrx._model.network import Network, Reaction


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """A block or a receiver, flattened and immutable. Get one from `chemrx.load`.

    In a notebook it shows its reactions as a table.
    """

    name: str
    purpose: str
    sbml: str
    _network: Network
    _hierarchy: Hierarchy | None
    _interface: tuple[str, ...]
    _mapping: dict[str, str] = field(default_factory=dict)
    _overrides: dict[str, float] = field(default_factory=dict)

    @property
    def species(self) -> dict[str, float]:
        """The initial count of each species."""
        return {name: self._network.values[name] for name in self._network.species}

    @property
    def constants(self) -> dict[str, float]:
        """The value of each constant."""
        return self._network.constants()

    @property
    def reactions(self) -> dict[str, str]:
        """The equation of each reaction, with its catalysts in brackets."""
        return {reaction.id: self._equation(reaction) for reaction in self._network.reactions}

    @property
    def ports(self) -> dict[str, str]:
        """The id behind each port: a block's own ports, or those that drive a receiver."""
        if self._interface and ports.missing(self._roles):
            return {name: name for name in self._interface}
        return self._roles

    @property
    def provenance(self) -> dict[str, Any]:
        """How chemrx trained, tuned or exported this model. Empty for any other model."""
        document = sbml_source.parse(self.sbml)
        return provenance.read(document.getModel())

    def to_antimony(self) -> str:
        """Return the flat model as Antimony."""
        return antimony_source.from_sbml(self.sbml)

    def to_tellurium(self) -> Any:
        """Return the model as a Tellurium simulator, with the Gillespie integrator selected.

        A model with time events gets the inert clock, without which they would never fire.
        """
        from chemrx._model.writing.transmission import with_clock

        simulator = need("tellurium", "notebook", "Tellurium").loadSBMLModel(with_clock(self).sbml)
        simulator.setIntegrator("gillespie")
        simulator.integrator.variable_step_size = False
        return simulator

    def __repr__(self) -> str:
        network = self._network
        return (
            f"<chemrx.Model {self.name}: {len(network.species)} species, "
            f"{len(network.reactions)} reactions>"
        )

    def _repr_html_(self) -> str:
        def row(tag: str, *cells: str) -> str:
            start = f'<{tag} style="text-align: left">'
            return "<tr>" + "".join(f"{start}{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        def constants(reaction: Reaction) -> str:
            words = reaction.formula.replace("(", " ").replace(")", " ").split()
            return ", ".join(f"{k} = {v:g}" for k, v in self.constants.items() if k in words)

        rows = [row("th", "Block", "Reaction", "Equation", "Rate", "Constants")]
        rows += [
            row("td", self._block(r.id), r.id, self._equation(r), r.formula, constants(r))
            for r in self._network.reactions
        ]
        caption = f"<b>{html.escape(self.name)}</b> {html.escape(self.purpose)}"
        # The class keeps MathJax away from dollar signs in users' text.
        return f'<table class="tex2jax_ignore"><caption>{caption}</caption>{"".join(rows)}</table>'

    @property
    def _roles(self) -> dict[str, str]:
        return ports.resolve(self._network, self._mapping)

    @property
    def _inputs(self) -> dict[str, str]:
        return ports.inputs(self._roles)

    def _block(self, name: str) -> str:
        """Return the module that holds an element, or the model's name if none does."""
        path = self._hierarchy.paths.get(name, ()) if self._hierarchy else ()
        return self._hierarchy.modules[path[:-1]] if self._hierarchy and path[1:] else self.name

    def _equation(self, reaction: Reaction) -> str:
        def side(counts: Mapping[str, float]) -> str:
            return " + ".join(s if n == 1 else f"{n:g} {s}" for s, n in counts.items())

        catalysts = self._network.catalysts(reaction)
        text = f"{side(reaction.reactants)} -> {side(reaction.products)}".strip()
        return f"{text} [{', '.join(catalysts)}]" if catalysts else text

    def _with(self, values: Mapping[str, float], mapping: Mapping[str, str]) -> "Model":
        model = replace(self, _mapping=self._mapping | dict(mapping))
        ports.resolve(model._network, model._mapping)
        if not values:
            return model
        checked = {name: self._checked(name, value) for name, value in values.items()}
        document = sbml_source.parse(self.sbml)
        for name, value in checked.items():
            edit.set_value(document.getModel(), name, value)
        return replace(model._from(document), _overrides=self._overrides | checked)

    def _checked(self, name: str, value: float) -> float:
        network = self._network
        if name not in network.values:
            settable = [known for known in network.values if known not in network.rules]
            raise InputError(
                f"{self.name} has no constant or species '{name}'. {suggest(name, settable)}"
            )
        if name in network.rules:
            raise InputError(f"A rule computes {name}. Set the values that the rule reads.")
        if name in network.species:
            return float(whole(f"The count of {name}", value, 0, 10**15))
        rates = [reaction.rate or 0.0 for reaction in network.reactions]
        is_factor = any(name in symbols(rate) and operators(rate) <= {"times"} for rate in rates)
        return number(name, value, 0.0 if is_factor else -math.inf)

    def _from(self, document: Any) -> "Model":
        """Return this model with an edited copy of its flat document."""
        return replace(
            self, sbml=sbml_source.write(document), _network=extract(document.getModel())
        )
