"""Stochastic time courses of any model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from chemrx import _engines, _progress
from chemrx._engines.protocol import MAX_EVENTS
from chemrx._errors import InputError, number, whole
from chemrx._experiment import program, result
from chemrx._experiment.course import Course
from chemrx._experiment.pool import open_pool
from chemrx._experiment.study import MAX_RUNS
from chemrx._model.expr import symbols
from chemrx._model.load import ModelLike, load

_MAX_VALUES = 50_000_000
# Starting worker processes takes about a second, which a handful of runs rarely repays.
_FEWEST_TO_SPREAD = 8


def simulate(
    model: ModelLike,
    *,
    until: float,
    points: int = 101,
    runs: int = 1,
    seed: int = 0,
    set: Mapping[str, float] | None = None,
    engine: str = "roadrunner",
    max_events: int = MAX_EVENTS,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Return each species' count over (run, time), at `points` times from 0 to `until`.

    Time events fire at their exact times, and a sample at such a time comes after the event.

        chemrx.simulate("switch", until=2, runs=100, set={"T_on": 15})["S_on"].mean("run")
    """
    until = number("until", until, 0, 1e100, strict=True)
    points = whole("points", points, 2, 1_000_000)
    runs, seed = whole("runs", runs, 1, MAX_RUNS), whole("seed", seed, 0, 2**63 - 1)
    loaded = load(model, set=set)
    program.vet(loaded, engine, receiver=False)
    network = loaded._network
    if runs * points * len(network.species) > _MAX_VALUES:
        raise InputError(f"The time courses would hold over {_MAX_VALUES:,} values. Lower points.")
    if clash := {"run", "time"} & network.species.keys():
        raise InputError(f"The species id '{min(clash)}' names an axis of the result. Rename it.")
    readings = {name: network.reading(name) for name in network.species}
    watch = sorted({name for reading in readings.values() for name in symbols(reading)})
    times = np.linspace(0.0, until, points)
    prepared = program.prepare(loaded, until, max_events, watch=tuple(watch))
    course = Course(engine, prepared, readings, times, seed)
    size = max(_engines.LANES[engine], runs // 16)
    batches = [range(start, min(start + size, runs)) for start in range(0, runs, size)]
    counts = np.empty((runs, len(readings), points))
    if workers is None and runs < _FEWEST_TO_SPREAD:
        workers = 1
    with open_pool(workers, scheduler) as pool, _progress.bar("Runs", runs, progress) as advance:
        for batch, values in pool.map(course, batches):
            counts[batch.start : batch.stop] = values
            advance(len(batch))
    settings = {"model": loaded.name, "set": loaded._overrides, "seed": seed, "engine": engine}
    return xr.Dataset(
        {name: (("run", "time"), counts[:, i]) for i, name in enumerate(readings)},
        coords={"run": np.arange(runs), "time": times},
        attrs=result.attributes("simulation", settings),
    )
