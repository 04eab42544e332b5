"""The public `simulate`."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from chemrx._api.model import ModelLike, open_model
from chemrx._ensemble.execution import Execution
from chemrx._ensemble.time_courses import sample_time_courses
from chemrx._options.option import pick
from chemrx._options.run import EngineName, RunOptions, default


def simulate(
    model: ModelLike,
    *,
    until: float,
    points: int = 101,
    runs: int = 1,
    seed: int = default("seed"),
    set: Mapping[str, float] | None = None,
    record: Sequence[str] | None = None,
    engine: EngineName = "roadrunner",
    max_events: int = default("max_events"),
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Return each species' count over (run, time), at `points` times from 0 to `until`.

    `record` chooses the species, constants and rules to return instead.
    Time events fire at their exact times, and a sample at such a time comes after the event.

        chemrx.simulate("switch", until=2, runs=100, set={"T_on": 15})["S_on"].mean("run")
    """
    options = pick(RunOptions, locals())
    execution = Execution(workers, scheduler, progress=progress)
    return sample_time_courses(open_model(model, set), until, points, options, execution)
