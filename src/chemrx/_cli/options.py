"""The options that commands share, and how their text becomes values."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._errors import InputError

_LINK, _FRAMES, _RUNS, _FAULTS = "Channel", "Frames", "Runs", "Imperfections"

Receiver = Annotated[
    str, Option(metavar="NAME|FILE", help="A shipped receiver, or Antimony or SBML.")
]
Channel = Annotated[
    str,
    Option(metavar="NAME|FILE", help="s1, s2, s3, diffusion or a CSV file.", rich_help_panel=_LINK),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, Option(help="One seed gives one result.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Save here. The same command resumes.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is there.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="ID=VALUE", help="Override a constant or a count.")
]
Engine = Annotated[
    str, Option(help="roadrunner, or compiled (extra 'fast').", rich_help_panel=_RUNS)
]
MaxEvents = Annotated[
    int | None,
    Option(help="Stop a model with more reactions in one stretch (1e7).", rich_help_panel=_RUNS),
]


def _text(what: str, form: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{what} takes {form}, not '{text}'.")
    return key.strip(), value.strip()


def to_number(what: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{what} needs a number such as 0.5 or 2e3, not '{text}'.") from None


def numbers(what: str, texts: list[str] | None) -> dict[str, float]:
    pairs = (_text(what, "ID=VALUE", text) for text in texts or ())
    return {key: to_number(f"{what} {key}", value) for key, value in pairs}


def lists(what: str, form: str, mark: str, texts: list[str] | None) -> dict[str, Any]:
    pairs = (_text(what, form, text) for text in texts or ())
    return {k: [to_number(f"{what} {k}", part) for part in v.split(mark)] for k, v in pairs}


def model(
    set: Set = None,
    port: Annotated[
        list[str] | None, Option(metavar="PORT=ID", help="Map a port, such as Y, to your own id.")
    ] = None,
) -> dict[str, Any]:
    ports = dict(_text("--port", "PORT=ID", text) for text in port or ())
    return {"set": numbers("--set", set), "ports": ports}


def link(
    kd: Annotated[
        float | None, Option(help="K_D, in the channel's own units.", rich_help_panel=_LINK)
    ] = None,
    receptors: Annotated[
        int | None, Option(help="Receptors on the cell (30).", rich_help_panel=_LINK)
    ] = None,
    memory: Annotated[
        int | None, Option(help="Previous bits that affect a symbol.", rich_help_panel=_LINK)
    ] = None,
    channel_set: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Set a physical parameter.", rich_help_panel=_LINK),
    ] = None,
    change: Annotated[
        list[str] | None,
        Option(
            metavar="SYMBOL:KEY=VALUE", help="Change one from a symbol on.", rich_help_panel=_LINK
        ),
    ] = None,
) -> dict[str, Any]:
    changes: dict[int, dict[str, float]] = {}
    for text in change or ():
        start, colon, rest = text.partition(":")
        if not (colon and start.strip().isdecimal()):
            raise InputError(
                f"--change takes SYMBOL:KEY=VALUE, as in 250:noise=7.5e19, not '{text}'."
            )
        changes.setdefault(int(start), {}).update(numbers("--change", [rest]))
    named = {"kd": kd, "receptors": receptors, "memory": memory}
    values = numbers("--channel-set", channel_set)

    def open_channel(source: str) -> dict[str, Any]:
        """Return the channel arguments. A plain name lets the receiver choose the receptors."""
        if not (values or changes):
            return {"channel": source, **named}
        return {"channel": chemrx.make_channel(source, **named, set=values, changes=changes)}  # type: ignore[arg-type]

    return {"open_channel": open_channel}


def framing(
    frames: Annotated[int, Option(help="Frames in a run.", rich_help_panel=_FRAMES)] = 20,
    pilots: Annotated[
        int | None, Option(help="Pilots in a frame (10).", rich_help_panel=_FRAMES)
    ] = None,
    data: Annotated[
        int | None, Option(help="Data symbols in a frame (20).", rich_help_panel=_FRAMES)
    ] = None,
    realign: Annotated[
        bool, Option("--realign", help="Send PM-ES on every second pilot.", rich_help_panel=_FRAMES)
    ] = False,
) -> dict[str, Any]:
    return {"frames": frames, "pilots": pilots, "data": data, "realign": realign}


def ensemble(
    runs: Annotated[
        int | None, Option(help="Independent cells (8).", rich_help_panel=_RUNS)
    ] = None,
    ci_width: Annotated[
        float | None,
        Option(help="Stop once the BER's 95% interval is this narrow.", rich_help_panel=_RUNS),
    ] = None,
    seed: Seed = 0,
) -> dict[str, Any]:
    return {"runs": runs, "ci_width": ci_width, "seed": seed}


def simulator(engine: Engine = "roadrunner", max_events: MaxEvents = None) -> dict[str, Any]:
    return {"engine": engine} | ({} if max_events is None else {"max_events": max_events})


def compute(
    workers: Annotated[
        int | None, Option(help="Processes (all cores).", rich_help_panel=_RUNS)
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="A Dask scheduler (extra 'cluster').", rich_help_panel=_RUNS
        ),
    ] = None,
) -> dict[str, Any]:
    return {"workers": workers, "scheduler": scheduler, "progress": True}


def _fault(text: str) -> Any:
    return Option(help=text, rich_help_panel=_FAULTS)


def faults(
    background_st: Annotated[float, _fault("ST-ES between pulses, as a share of a pulse.")] = 0,
    background_pm: Annotated[float, _fault("The same for PM-ES.")] = 0,
    background_dm: Annotated[float, _fault("The same for DM-ES.")] = 0,
    jitter: Annotated[float, _fault("Standard deviation of a pulse's start.")] = 0,
    missed: Annotated[float, _fault("Probability that a pulse is lost.")] = 0,
    spread_constants: Annotated[float, _fault("sd / mean of each constant across cells.")] = 0,
    spread_counts: Annotated[float, _fault("sd / mean of each count across cells.")] = 0,
) -> dict[str, Any]:
    return {"imperfections": chemrx.Imperfections(**locals())}


def sharing(*groups: Callable[..., dict[str, Any]]) -> Callable[[Any], Any]:
    """Give a command the options of these groups. It gets what they return as **shared."""

    def decorate(command: Any) -> Any:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        added = {group: inspect.signature(group).parameters for group in groups}

        @functools.wraps(command)
        def combined(**given: Any) -> None:
            for group, names in added.items():
                given |= group(**{name: given.pop(name) for name in names})
            command(**given)

        parameters = [*own, *(p for names in added.values() for p in names.values())]
        combined.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        combined.__annotations__ = {p.name: p.annotation for p in parameters}
        return combined

    return decorate
