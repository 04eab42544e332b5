"""Turns a flat SBML model into a Network."""

import math
from typing import Any

import libsbml

from chemrx._errors import InputError
from chemrx._model.expr import OPERATORS, TIME, Expr, evaluate, symbols
from chemrx._model.network import Event, Network, Reaction, Species

# Nested definitions can double in size at each level when they are written out.
_MAX_NODES = 2_000_000
_SYMBOLS = {
    libsbml.AST_PLUS: "plus",
    libsbml.AST_MINUS: "minus",
    libsbml.AST_TIMES: "times",
    libsbml.AST_DIVIDE: "divide",
    libsbml.AST_POWER: "power",
    libsbml.AST_FUNCTION_POWER: "power",
    libsbml.AST_FUNCTION_DELAY: "delay",
    libsbml.AST_FUNCTION_RATE_OF: "rateOf",
}


def extract(model: Any) -> Network:
    try:
        return _Reader(model).network()
    except RecursionError:
        raise InputError(
            "The model's rules, functions or initial values are circular or nested too deeply. "
            "Define each from values that do not depend on it."
        ) from None


def operator_name(node: Any) -> str:
    return str(_SYMBOLS.get(node.getType()) or node.getName())


def children(node: Any) -> list[Any]:
    return [node.getChild(i) for i in range(node.getNumChildren())]


class _Reader:
    def __init__(self, model: Any) -> None:
        self.model = model
        self.nodes = 0
        self.unsupported: dict[tuple[str, str], None] = {}
        self.rules = {r.getVariable(): r for r in model.rules if r.isAssignment() and r.isSetMath()}
        self.species = {
            s.getId(): Species(
                s.getId(),
                s.getName(),
                s.getBoundaryCondition() or s.getConstant(),
                None if s.getHasOnlySubstanceUnits() else s.getCompartment() or None,
            )
            for s in model.species
        }
        self.starts: dict[str, Expr] = {}
        for p in model.parameters:
            self.starts[p.getId()] = p.getValue() if p.isSetValue() else math.nan
        for c in model.compartments:
            self.starts[c.getId()] = c.getSize() if c.isSetSize() else 1.0
        for s in model.species:
            if s.getCompartment() not in self.starts:
                raise InputError(f"Species {s.getId()} has no compartment. Give it one.")
            self.starts[s.getId()] = (
                ("times", s.getInitialConcentration(), s.getCompartment())
                if s.isSetInitialConcentration()
                else (s.getInitialAmount() if s.isSetInitialAmount() else math.nan)
            )

    def network(self) -> Network:
        model = self.model
        for rule in model.rules:
            if not rule.isAssignment():
                kind = "rate rule" if rule.isRate() else "algebraic rule"
                self.unsupported[kind, rule.getVariable() or "the model"] = None
        for item in [model, *model.species]:
            if item.isSetConversionFactor():
                self.unsupported["conversion factor", item.getId()] = None
        reactions = tuple(map(self.reaction, model.reactions))
        events = tuple(self.event(e) for e in model.events if e.isSetTrigger())
        rules = {name: self.assignment(name, r.getMath()) for name, r in self.rules.items()}
        starts = self.starts | rules
        for start in model.initial_assignments:
            if start.isSetMath():
                starts[start.getSymbol()] = self.assignment(start.getSymbol(), start.getMath())
        values: dict[str, float] = {}

        def resolve(name: str) -> float:
            if name not in values:
                known = {other: resolve(other) for other in symbols(starts[name])}
                values[name] = float(evaluate(starts[name], known))
            return values[name]

        return Network(
            species=self.species,
            parameters=tuple(p.getId() for p in model.parameters),
            reactions=reactions,
            events=events,
            values={name: resolve(name) for name in starts},
            rules=rules,
            unsupported=tuple(self.unsupported),
        )

    def reaction(self, reaction: Any) -> Reaction:
        name = reaction.getId()
        if reaction.isSetFast() and reaction.getFast():
            self.unsupported["fast reaction", name] = None
        reactants = self.side(reaction.reactants, name)
        products = self.side(reaction.products, name)
        net = {s: products.get(s, 0.0) - reactants.get(s, 0.0) for s in reactants | products}
        law = reaction.getKineticLaw().getMath() if reaction.isSetKineticLaw() else None
        return Reaction(
            id=name,
            reactants=reactants,
            products=products,
            change={s: n for s, n in net.items() if n and not self.species[s].boundary},
            rate=None if law is None else self.math(law, name),
            formula="" if law is None else libsbml.formulaToL3String(law),
            reversible=reaction.getReversible(),
        )

    def side(self, references: Any, place: str) -> dict[str, float]:
        counts: dict[str, float] = {}
        for reference in references:
            name = reference.getSpecies()
            if name not in self.species:
                raise InputError(f"Reaction {place} uses the undefined species {name}. Declare it.")
            count = reference.getStoichiometry()
            if reference.isSetId():
                self.starts[reference.getId()] = count
                if self.model.getRule(reference.getId()) or self.model.getInitialAssignment(
                    reference.getId()
                ):
                    self.unsupported["computed stoichiometry", place] = None
            counts[name] = counts.get(name, 0.0) + count
        return counts

    def event(self, event: Any) -> Event:
        name, trigger = event.getId(), event.getTrigger()

        def optional(part: Any) -> Expr | None:
            return self.math(part.getMath(), name) if part and part.isSetMath() else None

        return Event(
            id=name,
            trigger=optional(trigger) or 0.0,
            assignments=tuple(
                (a.getVariable(), self.assignment(a.getVariable(), a.getMath()))
                for a in event.event_assignments
                if a.isSetMath()
            ),
            delay=optional(event.getDelay()),
            priority=optional(event.getPriority()),
            true_before_start=trigger.getInitialValue(),
            persistent=trigger.getPersistent(),
            values_from_trigger=event.getUseValuesFromTriggerTime(),
        )

    def assignment(self, target: str, node: Any) -> Expr:
        """Return the count, or the value, that assigning this math gives the target."""
        if target not in self.starts:
            raise InputError(f"The model assigns to the undefined id {target}. Declare it.")
        value = self.math(node, target)
        volume = self.species[target].divided_by if target in self.species else None
        return ("times", value, volume) if volume else value

    def math(self, node: Any, place: str, bound: dict[str, Any] | None = None) -> Expr:
        self.nodes += 1
        if self.nodes > _MAX_NODES:
            raise InputError(
                f"The model's formulas expand to over {_MAX_NODES:,} terms. Simplify them."
            )
        kind = node.getType()
        if kind == libsbml.AST_NAME_TIME:
            return TIME
        if kind == libsbml.AST_NAME:
            if bound and node.getName() in bound:
                argument, outer = bound[node.getName()]
                return self.math(argument, place, outer)
            return self.symbol(node.getName(), place)
        if node.isNumber() or node.isConstant():
            return float(node.getValue())
        if not node.hasCorrectNumberArguments():
            raise InputError(f"In {place}, {operator_name(node)} lacks an argument. Complete it.")
        if kind == libsbml.AST_FUNCTION:
            function = self.model.getFunctionDefinition(node.getName())
            if not function or function.getNumArguments() != node.getNumChildren():
                raise InputError(
                    f"{place} calls {node.getName()}, which is not defined with "
                    f"{node.getNumChildren()} arguments. Define it or correct the call."
                )
            arguments = {
                function.getArgument(i).getName(): (child, bound)
                for i, child in enumerate(children(node))
            }
            return self.math(function.getBody(), place, arguments)
        name = operator_name(node)
        if name not in OPERATORS:
            self.unsupported[f"function {name}", place] = None
        return (name, *(self.math(child, place, bound) for child in children(node)))

    def symbol(self, name: str, place: str) -> Expr:
        if name in self.rules:
            return self.math(self.rules[name].getMath(), name)
        if name in self.species and self.species[name].divided_by:
            return ("divide", name, self.species[name].divided_by)
        if name in self.starts:
            return name
        reaction = self.model.getReaction(name)
        if reaction and reaction.isSetKineticLaw():
            return self.math(reaction.getKineticLaw().getMath(), name)
        raise InputError(f"{place} uses the undefined id {name}. Declare it and give it a value.")
