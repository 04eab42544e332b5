"""Everything that a worker needs to simulate and score runs of one receiver."""

from dataclasses import dataclass

import numpy as np

from chemrx import _engines
from chemrx._arrays import Ints
from chemrx._cell.scoring import Readout
from chemrx._cell.variables import Columns
from chemrx._engines.protocol import Cell, PreparedModel, seeds
from chemrx._link import stimulus
from chemrx._link.channels.modelled import lognormal
from chemrx._link.link import Link
from chemrx._options.imperfections import Imperfections

_CHANNEL, _PULSES, _CELL = 1, 2, 3


def stream(seed: int, run: int, purpose: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run, purpose)))


def transmit(link: Link, seed: int, run: int) -> tuple[Ints, np.ndarray]:
    """Return a run's bits, and its receptor inputs as [symbol, id]."""
    rng = stream(seed, run, _CHANNEL)
    bits = link.plan.bits(rng)
    if link.each_receptor:
        return bits, link.channel.sample_receptors(bits, rng)
    return bits, link.channel.sample(bits, rng)[:, None]


@dataclass(frozen=True)
class ReceiverSimulation:
    engine: str
    prepared: PreparedModel
    link: Link
    readout: Readout
    # The signals that the receiver has, in the order of the prepared's first inputs.
    signals: tuple[str, ...]
    faults: Imperfections
    constants: tuple[str, ...]
    counts: tuple[str, ...]
    seed: int

    def __call__(self, runs: range) -> Columns:
        """Return each per-symbol variable as [run, symbol]."""
        drawn = [self.cell(run) for run in runs]
        trajectories = _engines.create(self.engine, self.prepared).run([cell for cell, *_ in drawn])
        scored = [
            self.readout.score(self.prepared, cell, trajectory, *sent)
            for (cell, *sent), trajectory in zip(drawn, trajectories, strict=True)
        ]
        return {name: np.stack([run[name] for run in scored]) for name in scored[0]}

    def cell(self, run: int) -> tuple[Cell, Ints, Ints, Ints]:
        """Return a run's cell, the edges at which its symbols start, its bits and bound counts."""
        link = self.link
        bits, receptors = transmit(link, self.seed, run)
        light = stimulus.build(
            link.plan,
            link.symbol_time,
            link.pulse_time,
            self.faults,
            np.array([firing.time for firing in self.prepared.firings]),
            stream(self.seed, run, _PULSES),
        )
        inputs = [light.signals[name] for name in self.signals]
        inputs += [light.spread(column) for column in receptors.T]
        values = self._individual(stream(self.seed, run, _CELL))
        start = self.prepared.network.values | values
        levels = tuple(self.readout.majority(name, start) for name in self.prepared.gauge)
        cell = Cell(*seeds(self.seed, run), light.edges, np.column_stack(inputs), levels, values)
        return cell, light.boundaries, bits, receptors.sum(axis=1)

    def _individual(self, rng: np.random.Generator) -> dict[str, float]:
        """Draw the constants and counts in which this cell differs from the model."""
        model = self.prepared.network.values
        faster = lognormal(self.faults.spread_constants, rng.standard_normal(len(self.constants)))
        fuller = lognormal(self.faults.spread_counts, rng.standard_normal(len(self.counts)))
        return {n: model[n] * float(f) for n, f in zip(self.constants, faster, strict=True)} | {
            n: float(max(1, round(model[n] * f))) for n, f in zip(self.counts, fuller, strict=True)
        }
