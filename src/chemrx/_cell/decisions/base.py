"""What every way of deciding offers."""

from typing import Protocol

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._cell.variables import Columns
from chemrx._engines.protocol import PreparedModel, Trajectory
from chemrx._link.channels.base import Delivery
from chemrx._link.stimulus import Stimulus


class Decisions(Protocol):
    @property
    def species(self) -> tuple[str, ...]:
        """The species that the engine must watch and integrate, one for each symbol."""

    def score(
        self, prepared: PreparedModel, trajectory: Trajectory, stimulus: Stimulus, sent: Delivery
    ) -> Columns:
        """Return each symbol's `decision` and `error`, and whatever else explains them."""


def by_symbol(per_segment: Floats, boundaries: Ints) -> Floats:
    """Add up the segments of each symbol."""
    return np.add.reduceat(per_segment[: boundaries[-1]], boundaries[:-1], axis=0)
