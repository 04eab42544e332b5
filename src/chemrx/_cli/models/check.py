"""The command `chemrx check`."""

import dataclasses
from typing import Annotated, Any

from typer import Exit, Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Json, ModelName, sharing
from chemrx._options.physical import CheckOptions

_MOLAR = ((1.0, "M"), (1e-3, "mM"), (1e-6, "uM"), (1e-9, "nM"), (1e-12, "pM"))
_LONG_TIMES = ((86400, "days"), (3600, "hours"), (60, "minutes"))


@sharing(options.MODEL, options.Flags(CheckOptions, "Physical units"))
def check(
    model: ModelName,
    receiver: Annotated[
        bool | None, Option(help="Whether to require a receiver's ports (guessed).")
    ] = None,
    json: Json = False,
    **shared: Any,
) -> None:
    """Explain what would make a stochastic run wrong, and give the model in physical units."""
    report = chemrx.check(model, receiver=receiver, **shared)
    if json:
        output.as_json({"ok": report.ok, **dataclasses.asdict(report)})
    else:
        output.say(
            f"{report.name}: {len(report.species)} species, {len(report.reactions)} reactions, "
            f"highest reaction order {report.highest_order}\n"
        )
        _say_tables(report)
        _say_limits(report)
        for finding in report.findings:
            output.say(f"{finding.severity.capitalize()}: {finding.message}")
        output.say("The model passes." if report.ok else "The model fails its checks.")
    if not report.ok:
        raise Exit(1)


def _say_tables(report: "chemrx.Report") -> None:
    output.say(
        f"In {report.volume:g} litres, with a symbol of {_duration(report.symbol_seconds)} "
        "and light fully on:\n"
    )
    output.table(
        ("species", "count", "concentration"),
        [
            (name, f"{count:g}", _molar(report.concentrations.get(name)))
            for name, count in report.species.items()
        ],
    )
    terms: dict[str, list[tuple[str, str]]] = {}
    for constant in report.rate_constants:
        value = f"{output.figure(constant.value)} {constant.unit}"
        terms.setdefault(constant.reaction, []).append((" + ".join(constant.molecules), value))
    rows = []
    for name, equation in report.reactions.items():
        first, *further = terms.get(name, [("-", "-")])
        rows += [(name, equation, *first), *(("", "", *term) for term in further)]
    output.table(("reaction", "equation [catalysts]", "molecules that meet", "constant"), rows)
    if report.conserved:
        output.table(("conserved", "total"), [(k, f"{v:g}") for k, v in report.conserved.items()])


def _say_limits(report: "chemrx.Report") -> None:
    limit, shortest = f"{report.diffusion_limit:g} 1/(M s)", report.shortest_symbol_seconds
    if report.limiting_reaction is None:
        output.say("No bimolecular constant limits the symbol time.")
    else:
        output.say(
            f"Shortest symbol: {_duration(shortest)}, at which {report.limiting_reaction} "
            f"reaches {limit}."
        )
    if report.symbol_seconds < shortest:
        excess = shortest / report.symbol_seconds
        output.say(f"The chosen symbol is {excess:.3g} times too short for that limit.")
    above = ", ".join(f"{name} ({order})" for name, order in report.above_order_two.items())
    output.say(f"Reactions above order two: {above or 'none'}.")
    for name, reason in report.not_mass_action.items():
        output.say(f"{name} is not mass action, so the shortest symbol leaves it out: {reason}.")
    output.say()


def _molar(value: float | None) -> str:
    if not value:
        return "-" if value is None else "0"
    size, unit = next((entry for entry in _MOLAR if abs(value) >= entry[0]), _MOLAR[-1])
    return f"{value / size:.3g} {unit}"


def _duration(seconds: float) -> str:
    longer = (f" ({seconds / n:.3g} {unit})" for n, unit in _LONG_TIMES if seconds >= 2 * n)
    return f"{seconds:.4g} s{next(longer, '')}"
