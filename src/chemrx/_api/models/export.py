"""Hands a block or a receiver to other tools."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from chemrx._api.channel import ChannelLike, unwrapped
from chemrx._api.model import ModelLike, open_model
from chemrx._cell.framing import channel_for, link_for
from chemrx._cell.simulation import transmit
from chemrx._engines.protocol import seeds
from chemrx._errors import InputError, number
from chemrx._files import PathLike, csv_text, new_file, write_new
from chemrx._link.link import Link
from chemrx._model import isolate
from chemrx._model.checking import checks
from chemrx._model.flat_model import FlatModel
from chemrx._model.writing import archive, formats, modular, transmission
from chemrx._options.channel import ChannelOptions
from chemrx._options.option import listing, pick, resolve
from chemrx._options.run import ExportOptions, default

MAX_SYMBOLS = 5000
_SUFFIXES = (".xml", ".sbml", ".ant", ".omex")
_SAMPLES_A_SYMBOL = 30
# The time course in the archive of a model that carries no transmission.
_BLOCK_TIME, _BLOCK_STEPS, _BLOCK_CURVES = 15.0, 300, 12
_PLOTS = {
    "Receptors and threshold": ("Y", "threshold"),
    "Threshold molecules": ("W",),
    "Counting species": ("C_on", "C_off"),
    "Phases": ("ST", "D_on", "R_on"),
}


@listing(ChannelOptions)
def export(
    model: ModelLike,
    out: PathLike,
    *,
    channel: ChannelLike = "s1",
    frames: int = default("frames"),
    pilots: int | None = None,
    data: int | None = None,
    realign: bool = False,
    seed: int = default("seed"),
    set: Mapping[str, float] | None = None,
    ports: Mapping[str, str] | None = None,
    comp: bool = False,
    clock_rate: float | None = None,
    overwrite: bool = False,
    **channel_options: Unpack[ChannelOptions],
) -> Path:
    """Write a model as SBML (.xml), Antimony (.ant) or a COMBINE archive (.omex).

    A receiver carries, as events, the transmission that run 0 of `chemrx.run` gets with the same
    options, and an inert clock of rate `clock_rate` that makes other tools fire them on time.
    `comp` keeps the modules, as hierarchical SBML.

        chemrx.export("adaptive", "adaptive.omex", channel="s2", frames=2)
    """
    options = resolve(ExportOptions, pick(ExportOptions, locals()) | channel_options)
    path = new_file(out, overwrite=True)
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"Cannot tell the format of {path.name}. End it in .xml, .ant or .omex.")
    if comp and suffix not in (".xml", ".sbml"):
        raise InputError("comp is a form of SBML. End the file name in .xml, or leave comp out.")
    seed = options["seed"]
    if clock_rate is not None:
        clock_rate = number("clock_rate", clock_rate, strict=True)
    loaded = open_model(model, set, ports)
    is_receiver = checks.looks_like_receiver(loaded)
    bare = isolate.chemistry(loaded, loaded.inputs.values()) if is_receiver else loaded
    checks.raise_errors(loaded.name, checks.findings(bare, receiver=is_receiver))
    record: dict[str, Any] = {}
    notes, table, link = {}, None, None
    if is_receiver:
        opened = channel_for(loaded, unwrapped(channel), channel_options)
        link = link_for(loaded, opened, options)
        loaded, table = _loaded_with_bits(loaded, link, seed)
        sent = {"channel": link.channel.settings(), **dataclasses.asdict(link.plan), "seed": seed}
        record, notes = {"transmission": sent}, {"transmission": _explain(link, seed)}
    loaded = transmission.with_clock(loaded, clock_rate)
    text = formats.to_sbml(loaded, record, notes)
    if suffix == ".omex":
        about = " ".join([loaded.purpose, *notes.values()]).strip()
        content = archive.pack(loaded, text, _experiment(loaded, link, seed), about, table)
    elif suffix == ".ant":
        content = formats.to_antimony(text, loaded).encode()
    else:
        content = (
            modular.regroup(text, loaded.hierarchy, loaded.interface) if comp else text
        ).encode()
    write_new(path, content, overwrite)
    return path


def _loaded_with_bits(model: FlatModel, link: Link, seed: int) -> tuple[FlatModel, str]:
    """Return the receiver with its transmission, and that transmission as a table."""
    plan = link.plan
    if plan.symbols > MAX_SYMBOLS:
        raise InputError(
            f"An export holds up to {MAX_SYMBOLS:,} symbols, not {plan.symbols:,}. Lower --frames."
        )
    bits, bound = transmit(link, seed, 0)
    starts = [symbol * link.symbol_time for symbol in range(plan.symbols)]
    columns = (range(plan.symbols), starts, plan.frame, plan.is_pilot * 1, bits, bound.sum(axis=1))
    table = csv_text(
        ("symbol", "time", "frame", "pilot", "bit", "bound"), zip(*columns, strict=True)
    )
    chemistry = transmission.without_drivers(model)
    return transmission.with_transmission(chemistry, link, bits, bound), table


def _explain(link: Link, seed: int) -> str:
    plan = link.plan
    return (
        f"Events send {plan.frames} frames of {plan.pilots} pilots and {plan.data} data symbols, "
        f"drawn with seed {seed}. A symbol lasts {link.symbol_time:g}. Simulate from time 0 to "
        f"{plan.symbols * link.symbol_time:g} with an exact stochastic method. "
        f"{transmission.BIT} holds the bit that was sent, and the counting species with the larger "
        "time integral over a symbol is the receiver's decision. The record names the channel."
    )


def _experiment(model: FlatModel, link: Link | None, seed: int) -> archive.Experiment:
    simulator_seed = seeds(seed, 0)[1]
    if link is None:
        shown = [name for name in model.species if name != isolate.CLOCK_SPECIES][:_BLOCK_CURVES]
        return archive.Experiment(_BLOCK_TIME, _BLOCK_STEPS, simulator_seed, {"Species": shown})
    roles, symbols = model.roles, link.plan.symbols
    plots = {title: [roles[r] for r in wanted if r in roles] for title, wanted in _PLOTS.items()}
    plots["Bits sent"] = [transmission.BIT]
    return archive.Experiment(
        symbols * link.symbol_time,
        symbols * _SAMPLES_A_SYMBOL,
        simulator_seed,
        {title: names for title, names in plots.items() if names},
    )
