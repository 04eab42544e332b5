"""Checks a receiver and joins it to a link, as a ReceiverSimulation."""

from collections.abc import Sequence

from chemrx._cell import vetting
from chemrx._cell.scoring import Readout
from chemrx._cell.simulation import ReceiverSimulation
from chemrx._cell.tilting import Tilt
from chemrx._cell.variables import recorded_name
from chemrx._engines.protocol import PreparedModel
from chemrx._errors import InputError
from chemrx._link.channels.waveform import Waveform
from chemrx._link.link import Link
from chemrx._model import isolate, ports
from chemrx._model.checking import analysis
from chemrx._model.expr import symbols
from chemrx._model.flat_model import FlatModel
from chemrx._model.network import Network
from chemrx._model.receptors import attach_receptors
from chemrx._options.imperfections import Imperfections
from chemrx._options.run import RunOptions

# RoadRunner samples the counting species this often in a symbol.
GRID_POINTS = 300
_SWITCHES = ("D_on", "R_on")


def vetted(model: FlatModel, engine: str) -> FlatModel:
    """Return the receiver's own chemistry, once it has passed the checks."""
    chemistry = isolate.chemistry(model, model.inputs.values())
    vetting.vet(chemistry, engine, receiver=True)
    return chemistry


def rate_constants(network: Network) -> list[str]:
    """Return the constants that set the speed of a reaction, and the time of no event."""
    clocks = {name for event in network.events for name in symbols(event.trigger)}
    speeds = network.in_rates() - clocks
    return [name for name in network.constants() if name in speeds]


def molecules(network: Network) -> list[str]:
    """Return the species that are present at the start."""
    return [s for s in network.species if network.values[s] > 0 and s not in network.rules]


def join(chemistry: FlatModel, link: Link, options: RunOptions) -> ReceiverSimulation:
    """Join a vetted receiver to its link. `options` holds every option, checked."""
    faults = options["imperfections"] or Imperfections()
    roles = chemistry.roles
    signals = tuple(name for name in ports.SIGNALS if name in roles)
    # Cells differ in their receiver. The receptors' constants and number are the channel's.
    constants = tuple(rate_constants(chemistry.network) if faults.spread_constants else ())
    counts = tuple(molecules(chemistry.network) if faults.spread_counts else ())
    model, driven, bound = chemistry, link.receptor_ids, tuple[str, ...]()
    if isinstance(link.channel, Waveform):
        if options["rare"]:
            raise InputError(
                f"--rare tilts one count of bound receptors for each symbol, and on "
                f"{link.channel.name} the receptors move. Leave it out, and use --errors instead."
            )
        binding = attach_receptors(chemistry, link.channel.receptors)
        model, driven = binding.model, (binding.ligand, binding.unbinding_rate)
        bound = binding.bound
    readout = _readout(model, options["record"] or (), bound)
    watch = {*readout.readings.values(), *bound, *(roles[r] for r in _SWITCHES if r in roles)}
    prepared = PreparedModel(
        model.network,
        options["max_events"],
        inputs=(*(roles[name] for name in signals), *driven),
        watch=tuple(sorted(watch)),
        integrate=(roles["C_on"], roles["C_off"]),
        gauge=(roles["D_on"],) if "D_on" in roles else (),
        grid=link.symbol_time / GRID_POINTS,
    )
    return ReceiverSimulation(
        engine=options["engine"],
        prepared=prepared,
        link=link,
        readout=readout,
        signals=signals,
        faults=faults,
        constants=constants,
        counts=counts,
        seed=options["seed"],
        tilt=Tilt.of(link) if options["rare"] else None,
    )


def _readout(model: FlatModel, record: Sequence[str], bound: tuple[str, ...]) -> Readout:
    network, roles = model.network, model.roles
    sources = {"W": roles.get("W"), "threshold": roles.get("threshold", roles.get("W"))}
    readings = {name: source for name, source in sources.items() if source}
    vetting.refuse_unrecordable(model, record)
    readings |= {recorded_name(name): name for name in record if sources.get(name) != name}
    switches = [roles[role] for role in _SWITCHES if role in roles]
    totals = sorted(analysis.conserved_totals(network), key=len, reverse=True)
    pools = {species: total for total in totals for species in switches if species in total}
    return Readout(readings, roles.get("R_on"), pools, bound)
