"""Finds what would make a stochastic run of a model wrong."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from chemrx._errors import RunError
from chemrx._model import catalog, isolate, ports, timing
from chemrx._model.expr import Expr, evaluate, operators, symbols, uses_time
from chemrx._model.flat_model import FlatModel
from chemrx._model.network import Network, Reaction

# Counts at which rate laws are tried out.
_PROBES = (1.0, 2.0, 7.0, 1000.0)


@dataclass(frozen=True)
class Finding:
    """One problem. `severity` is "error" or "warning", and `code` names the kind of problem."""

    severity: str
    code: str
    message: str


def review(loaded: FlatModel, receiver: bool | None) -> tuple[FlatModel, list[Finding]]:
    """Return the part of a model that a run would simulate, and the findings in it."""
    if receiver is None:
        receiver = looks_like_receiver(loaded)
    if receiver:
        loaded = isolate.chemistry(loaded, loaded.inputs.values())
    found = findings(loaded, receiver=receiver)
    if not receiver and not loaded.interface and loaded.name not in catalog.blocks():
        note = "`chemrx simulate` can run this model, but it is no receiver"
        found += [Finding("warning", f.code, f"{note}. {f.message}") for f in _lacking(loaded)]
    return loaded, found


def signal_ids(model: FlatModel) -> list[str]:
    return [name for role, name in model.inputs.items() if role in ports.SIGNALS]


def looks_like_receiver(model: FlatModel) -> bool:
    absent = ports.missing(model.roles)
    return not absent or (not model.interface and (len(absent) <= 2 or "ST" not in absent))


def findings(model: FlatModel, *, receiver: bool) -> list[Finding]:
    network = model.network
    found = [*_port_problems(model)] if receiver else []
    found += [*_values(network), *_concentrations(network), *_constructs(network)]
    for reaction in network.reactions:
        found += _reaction(network, reaction)
    return sorted([*found, *_timing(network)], key=lambda finding: finding.severity)


def raise_errors(name: str, found: list[Finding]) -> None:
    errors = [finding.message for finding in found if finding.severity == "error"]
    if errors:
        more = [f"... and {len(errors) - 10} more; see `chemrx check`."] if errors[10:] else []
        raise RunError("\n  ".join([f"{name} fails its checks:", *errors[:10], *more]))


def _error(code: str, message: str) -> Finding:
    return Finding("error", code, message)


def _lacking(model: FlatModel) -> Iterator[Finding]:
    if absent := ports.missing(model.roles):
        listed = ", ".join(f"{role} ({ports.REQUIRED[role]})" for role in absent)
        yield _error(
            "missing-port",
            f"Missing ports: {listed}. Use these ids, or map yours: --port {absent[0]}=YOUR_ID.",
        )


def _port_problems(model: FlatModel) -> Iterator[Finding]:
    yield from _lacking(model)
    network, roles = model.network, model.roles
    for name in model.inputs.values():
        if name in network.moved():
            yield _error(
                "input-changed",
                f"A reaction changes the input {name}, which the channel must hold. "
                f"Make it a boundary species (${name}) or a catalyst.",
            )
    for role in ("C_on", "C_off", "D_on", "R_on"):
        if role in roles and (roles[role] not in network.species or roles[role] in network.rules):
            yield _error(
                "port-kind", f"Port {role} must be a species that reactions make. Declare it so."
            )
    for role in ports.series(roles, ports.PILOT):
        if network.values[roles[role]] not in (0, 1):
            yield _error("pilot-pattern", f"{role} is a pilot bit. Set it to 0 or 1.")


def _values(network: Network) -> Iterator[Finding]:
    used = network.in_rates() | set(network.species)
    for event in network.events:
        for expr in (event.trigger, event.delay or 0.0, *(v for _, v in event.assignments)):
            used |= symbols(expr)
    moved = network.moved()
    for name, value in network.values.items():
        if name not in used or name in network.rules:
            continue
        if not math.isfinite(value):
            yield _error("missing-value", f"{name} has no finite value. Give it one: {name} = ...")
        elif name in moved and (value < 0 or abs(value - round(value)) > 1e-9 * value):
            yield _error(
                "fractional-count",
                f"{name} starts at {value:g}, a fractional or negative count. "
                "Give a whole number of molecules.",
            )
    for event in network.events:
        for name, expr in event.assignments:
            if name in moved and isinstance(expr, float) and (expr < 0 or expr % 1):
                yield _error(
                    "fractional-count",
                    f"Event {event.id} sets {name} to {expr:g}, a fractional or negative count. "
                    "Give a whole number of molecules.",
                )


def _concentrations(network: Network) -> Iterator[Finding]:
    volumes = {s.id: network.values[s.divided_by] for s in network.species.values() if s.divided_by}
    for severity, names, effect in (
        ("error", [s for s, v in volumes.items() if v != 1], "the volume scales every rate"),
        ("warning", [s for s, v in volumes.items() if v == 1], "only a volume of 1 saves this"),
    ):
        if names:
            yield Finding(
                severity,
                "concentration",
                f"Rate laws read {', '.join(names)} as concentrations where counts are meant; "
                f"{effect}. Declare them `substanceOnly species` (hasOnlySubstanceUnits in SBML).",
            )


def _constructs(network: Network) -> Iterator[Finding]:
    for construct, place in network.unsupported:
        yield _error(
            "rate-rule" if construct == "rate rule" else "unsupported",
            f"The {construct} in {place} cannot be part of an exact stochastic simulation. "
            "Express it with reactions or constants.",
        )


def _reaction(network: Network, reaction: Reaction) -> Iterator[Finding]:
    name, rate = reaction.id, reaction.rate
    if reaction.reversible:
        yield _error(
            "reversible",
            f'Reaction {name} is reversible. Write => instead of -> (reversible="false" in '
            "SBML), with one reaction for each direction.",
        )
    if not all(
        n >= 0 and n % 1 == 0 for n in [*reaction.reactants.values(), *reaction.products.values()]
    ):
        yield _error(
            "fractional-count",
            f"Reaction {name} has a fractional or missing stoichiometry. Use whole molecules.",
        )
        return
    if rate is None:
        yield _error("missing-value", f"Reaction {name} has no rate law. Give it one.")
        return

    def tried(fixed: Mapping[str, float]) -> list[float]:
        return [_try_rate(network, rate, count, fixed) for count in _PROBES]

    negative = "minus" not in operators(rate) and any(value < 0 for value in tried({}))
    if not reaction.reversible and (negative or evaluate(rate, network.values) < 0):
        yield _error(
            "negative-rate",
            f"The rate of {name}, {reaction.formula}, can be negative. Use positive constants, "
            "and a second reaction for the way back.",
        )
    for species, needed in reaction.reactants.items():
        short = {0.0, needed - 1} if needed and not network.species[species].boundary else set()
        left = [n for n in sorted(short) if any(value > 0 for value in tried({species: n}))]
        if left:
            factor = f"{species} * ({species} - 1) ..." if needed > 1 else species
            yield _error(
                "rate-without-reactant",
                f"The rate of {name}, {reaction.formula}, stays positive when its reactant "
                f"{species} is {'down to ' + format(left[0], 'g') if left[0] else 'gone'}, so the "
                f"count could turn negative. Make the rate proportional to {factor}.",
            )


def _try_rate(network: Network, rate: Expr, count: float, fixed: Mapping[str, float]) -> float:
    """Return a rate with every species at `count`, and every signal that is off turned on."""
    values = {
        name: count if name in network.species else network.values[name] or 1.0
        for name in symbols(rate)
    }
    return float(evaluate(rate, values | dict(fixed)))


def _timing(network: Network) -> Iterator[Finding]:
    known = {name: network.values[name] for name in timing.predictable(network)}
    planned = [event.id for event in timing.time_events(network)]

    def stepwise(expr: Expr) -> bool:
        try:
            timing.next_switch(expr, known, timing.just_after(0.0))
        except timing.NotPlannable:
            return False
        return True

    for reaction in network.reactions:
        if reaction.rate is not None and not stepwise(reaction.rate):
            yield _error(
                "time-in-rate",
                f"The rate of {reaction.id} changes continuously with time, but a stochastic run "
                "holds rates between reactions. Change it in steps, with time events.",
            )
    for event in network.events:
        if not stepwise(event.trigger) or (event.delay and event.id not in planned):
            yield _error(
                "late-event",
                f"Event {event.id} would fire late, because its time is not known in advance. "
                "Compare the time with constants, as in time >= 5, and delay only such events.",
            )
    timed = [event.id for event in network.events if uses_time(event.trigger)]
    if timed and not isolate.clock_reactions(network):
        yield Finding(
            "warning",
            "late-event",
            f"Time events ({', '.join(timed[:5])}{', ...' if timed[5:] else ''}) are exact in "
            "chemrx, but would fire late in plain RoadRunner or COPASI, which wait for a "
            "reaction. `chemrx export` adds an inert clock for them.",
        )
