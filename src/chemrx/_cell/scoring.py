"""Reads a trajectory symbol by symbol, and scores it as the paper does."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._cell.transmission import Transmission
from chemrx._cell.variables import VARIABLES, Columns
from chemrx._engines.protocol import Cell, PreparedModel, Trajectory


def error_share(bits: Ints, on: Floats, off: Floats) -> Floats:
    total = on + off
    wrong = np.where(bits == 1, off, on)
    return np.divide(wrong, total, out=np.full(len(bits), 0.5), where=total > 0)


def hard_error(bits: Ints, on: Floats, off: Floats) -> Floats:
    """Return 1 where the larger integral is the wrong one, and 1/2 at a tie."""
    return np.where(on == off, 0.5, (on > off) != (bits == 1))


@dataclass(frozen=True)
class Readout:
    # The id to read at the end of each symbol, by variable name.
    readings: dict[str, str]
    # The species of the reset switch, if there is one.
    reset: str | None
    # For a switch's species, the conserved sum that it belongs to.
    pools: dict[str, dict[str, int]]
    # The species that hold the bound receptors, where binding is part of the chemistry.
    bound: tuple[str, ...] = ()

    def majority(self, species: str, start: Mapping[str, float]) -> float:
        """Return the count above which a switch is on: half its pool, or 0 without one."""
        pool = self.pools.get(species, {})
        return sum(n * start[name] for name, n in pool.items()) / (2 * pool.get(species, 1))

    def score(
        self,
        prepared: PreparedModel,
        cell: Cell,
        trajectory: Trajectory,
        boundaries: Ints,
        sent: Transmission,
    ) -> Columns:
        def by_symbol(per_segment: Floats) -> Floats:
            return np.add.reduceat(per_segment, boundaries[:-1], axis=0)

        bits = sent.bits
        bound = (
            self._bound_halfway(prepared, cell, trajectory, boundaries)
            if self.bound
            else sent.received.sum(axis=1)
        )
        on, off = by_symbol(trajectory.integral).T
        final = dict(zip(prepared.watch, trajectory.state[boundaries[1:]].T, strict=True))
        columns = {
            "bit": bits,
            "bound": bound,
            "integral_on": on,
            "integral_off": off,
            "error": error_share(bits, on, off),
            "decision": np.where(on == off, -1, on > off),
            "erasure": on + off == 0,
            "events": by_symbol(trajectory.events),
        }
        columns |= {name: final[source] for name, source in self.readings.items()}
        if prepared.gauge:
            columns["detection_time"] = by_symbol(trajectory.time_above)[:, 0]
            columns["detected"] = columns["detection_time"] > 0
        if self.reset:
            level = self.majority(self.reset, prepared.network.values | cell.values)
            columns["reset"] = final[self.reset] > level
        kinds = {name: kind for name, (kind, _) in VARIABLES.items() if name in columns}
        kinds |= {name: "f8" for name in columns if name not in kinds}
        return {name: columns[name].astype(kind) for name, kind in kinds.items()}

    def _bound_halfway(
        self, prepared: PreparedModel, cell: Cell, trajectory: Trajectory, boundaries: Ints
    ) -> Floats:
        starts = cell.edges[boundaries]
        halfway = np.searchsorted(cell.edges, starts[:-1] + np.diff(starts) * (0.5 - 1e-9))
        return trajectory.state[halfway][:, [*map(prepared.watch.index, self.bound)]].sum(axis=1)
