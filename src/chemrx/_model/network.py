"""A flat reaction network as plain data, which the checks and the engines share.

A species id in an expression always stands for its count. Function definitions and assignment
rules are already written out wherever they are used.
"""

from dataclasses import dataclass

from chemrx._model.expr import Expr, symbols


@dataclass(frozen=True)
class Species:
    id: str
    name: str
    boundary: bool
    # The compartment's id if rate laws read this species as a concentration.
    divided_by: str | None


@dataclass(frozen=True)
class Reaction:
    id: str
    reactants: dict[str, float]
    products: dict[str, float]
    # The net change of each species that this reaction moves.
    change: dict[str, float]
    rate: Expr | None
    formula: str
    reversible: bool


@dataclass(frozen=True)
class Event:
    id: str
    trigger: Expr
    assignments: tuple[tuple[str, Expr], ...]
    delay: Expr | None
    priority: Expr | None
    true_before_start: bool
    persistent: bool
    values_from_trigger: bool


@dataclass(frozen=True)
class Network:
    species: dict[str, Species]
    parameters: tuple[str, ...]
    reactions: tuple[Reaction, ...]
    events: tuple[Event, ...]
    # The start value of every species, parameter and compartment; NaN where there is none.
    values: dict[str, float]
    # What each id that an assignment rule governs stands for.
    rules: dict[str, Expr]
    # (construct, place) for each part of SBML that no exact stochastic simulation can honour.
    unsupported: tuple[tuple[str, str], ...]

    def reading(self, name: str) -> Expr:
        """Return the expression that gives an id's current value."""
        return self.rules.get(name, name)

    def moved(self) -> set[str]:
        """Return the species that reactions change."""
        return {name for reaction in self.reactions for name in reaction.change}

    def assigned(self) -> set[str]:
        """Return the ids that events change."""
        return {name for event in self.events for name, _ in event.assignments}

    def in_rates(self) -> set[str]:
        """Return the ids that rate laws read."""
        return {name for r in self.reactions if r.rate is not None for name in symbols(r.rate)}

    def catalysts(self, reaction: Reaction) -> list[str]:
        """Return the species that a reaction needs and leaves as they are."""
        read = set() if reaction.rate is None else symbols(reaction.rate)
        return [
            name
            for name in self.species
            if name in read and name not in reaction.reactants and name not in reaction.products
        ]

    def constants(self) -> dict[str, float]:
        """Return the parameters that no rule or event changes."""
        varying = self.assigned() | set(self.rules)
        return {name: self.values[name] for name in self.parameters if name not in varying}
