"""What an engine is given and what it returns. An engine knows nothing about receivers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from chemrx._arrays import Floats
from chemrx._errors import RunError
from chemrx._model.network import Network
from chemrx._model.timing import Firing


@dataclass(frozen=True)
class PreparedModel:
    """A model, and what to measure in it."""

    network: Network
    # The same model, prepared by `isolate.for_roadrunner`.
    sbml: str
    firings: tuple[Firing, ...]
    # The most reaction events between two stops of the driver.
    max_events: int
    # Ids that the driver sets in each segment.
    inputs: tuple[str, ...] = ()
    # Ids to read at each edge.
    watch: tuple[str, ...] = ()
    # Species to integrate over each segment.
    integrate: tuple[str, ...] = ()
    # Species whose time above a level is measured in each segment.
    gauge: tuple[str, ...] = ()
    # The sampling step of an engine that cannot integrate exactly.
    grid: float = np.inf


@dataclass(frozen=True)
class Cell:
    """One run. `edges` cuts it into segments, and includes the time of every firing."""

    # Four random words, and a small number that differs between the runs of one ensemble.
    entropy: np.ndarray
    seed: int
    edges: Floats
    # [segment, input]
    inputs: Floats
    levels: tuple[float, ...] = ()
    # Start values that differ from the model's.
    values: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Trajectory:
    # [edge, watched id], after any firing at that edge
    state: Floats
    # [segment, species]
    integral: Floats
    time_above: Floats
    # [segment]
    events: Floats


class Engine(Protocol):
    def __init__(self, prepared: PreparedModel) -> None: ...

    def run(self, cells: Sequence[Cell]) -> list[Trajectory]:
        """Simulate each cell. Its trajectory depends on no other cell."""


def seeds(seed: int, run: int) -> tuple[np.ndarray, int]:
    """Return a run's `entropy` and `seed`."""
    entropy = np.random.SeedSequence(seed, spawn_key=(run, 0)).generate_state(4, np.uint64)
    # RoadRunner takes 32 bits. Counting up from one base keeps any two runs apart.
    base = int(np.random.SeedSequence(seed).generate_state(1)[0])
    return entropy, (base + run) % (2**31 - 1) + 1


class ExplosionError(RunError):
    """A model hit the event limit."""


def exploded(limit: int, start: float, stop: float) -> RunError:
    return ExplosionError(
        f"The model hit the event limit of {limit:,} reactions between times {start:g} and "
        f"{stop:g}, so it probably explodes. Check its rates, or raise --max-events."
    )


def went_negative(what: str, time: float) -> RunError:
    return RunError(
        f"{what} became negative or undefined by time {time:g}. "
        "Make every rate finite, and zero when a reactant is missing."
    )
