"""Checks a receiver and joins it to a link, as a ReceiverSimulation."""

from chemrx._cell import prepared_model
from chemrx._cell.scoring import Readout
from chemrx._cell.simulation import ReceiverSimulation
from chemrx._link.link import Link
from chemrx._model import isolate, ports
from chemrx._model.checking import analysis
from chemrx._model.expr import symbols
from chemrx._model.flat_model import FlatModel
from chemrx._model.network import Network
from chemrx._options.imperfections import Imperfections

# RoadRunner samples the counting species this often in a symbol.
GRID_POINTS = 300


def vetted(model: FlatModel, engine: str) -> FlatModel:
    """Return the receiver's own chemistry, once it has passed the checks."""
    chemistry = isolate.chemistry(model, model.inputs.values())
    prepared_model.vet(chemistry, engine, receiver=True)
    return chemistry


def rate_constants(network: Network) -> list[str]:
    """Return the constants that set the speed of a reaction, and the time of no event."""
    clocks = {name for event in network.events for name in symbols(event.trigger)}
    speeds = network.in_rates() - clocks
    return [name for name in network.constants() if name in speeds]


def molecules(network: Network) -> list[str]:
    """Return the species that are present at the start."""
    return [s for s in network.species if network.values[s] > 0 and s not in network.rules]


def join(
    chemistry: FlatModel,
    link: Link,
    *,
    engine: str,
    faults: Imperfections,
    seed: int,
    max_events: int,
) -> ReceiverSimulation:
    network, roles = chemistry.network, chemistry.roles
    signals = tuple(name for name in ports.SIGNALS if name in roles)
    inputs = (*(roles[name] for name in signals), *link.receptor_ids)
    sources = {"W": roles.get("W"), "threshold": roles.get("threshold", roles.get("W"))}
    readings = {name: network.reading(source) for name, source in sources.items() if source}
    switches = [roles[role] for role in ("D_on", "R_on") if role in roles]
    totals = sorted(analysis.conserved_totals(network), key=len, reverse=True)
    readout = Readout(
        readings,
        roles.get("R_on"),
        {species: total for total in totals for species in switches if species in total},
    )
    constants = tuple(rate_constants(network) if faults.spread_constants else ())
    counts = tuple(molecules(network) if faults.spread_counts else ())
    watch = {name for reading in readings.values() for name in symbols(reading)} | set(switches)
    prepared = prepared_model.prepare(
        chemistry,
        link.plan.symbols * link.symbol_time,
        max_events,
        constants + counts,
        inputs=inputs,
        watch=tuple(sorted(watch)),
        integrate=(roles["C_on"], roles["C_off"]),
        gauge=(roles["D_on"],) if "D_on" in roles else (),
        grid=link.symbol_time / GRID_POINTS,
    )
    return ReceiverSimulation(
        engine, prepared, link, readout, signals, faults, constants, counts, seed
    )
