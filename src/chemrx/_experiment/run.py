"""The main job: frames through a channel into a chemical receiver."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from chemrx._engines.protocol import MAX_EVENTS
from chemrx._experiment import companions, ensemble
from chemrx._experiment.pool import open_pool, worker_count
from chemrx._experiment.study import design
from chemrx._files import PathLike
from chemrx._link.factory import ChannelLike
from chemrx._link.imperfections import Imperfections
from chemrx._model.load import ModelLike


def run(
    receiver: ModelLike = "adaptive",
    channel: ChannelLike = "s1",
    *,
    kd: float | None = None,
    receptors: int | None = None,
    memory: int | None = None,
    frames: int = 20,
    pilots: int | None = None,
    data: int | None = None,
    realign: bool = False,
    runs: int | None = None,
    ci_width: float | None = None,
    seed: int = 0,
    set: Mapping[str, float] | None = None,
    ports: Mapping[str, str] | None = None,
    imperfections: Imperfections | None = None,
    engine: str = "roadrunner",
    max_events: int = MAX_EVENTS,
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> xr.Dataset:
    """Send frames into a receiver, and return every symbol's record over (run, symbol).

    A frame has 10 `pilots` and 20 `data` symbols unless told otherwise. `realign` repeats PM-ES
    on every second pilot. There are 8 `runs`; with `ci_width` they stop once the BER's 95%
    interval is that narrow, and `runs` is their cap (10,000). One `seed` gives one result on
    any number of `workers`, or on a Dask `scheduler` (an address or a client).

    `out` saves the result. The same call then resumes an interrupted job, or reads a finished one.

        result = chemrx.run("adaptive", "s1", runs=100, engine="compiled")
        chemrx.summarize(result)["ber"]    # not result.error.mean(), which includes the pilots
    """
    study = design(
        receiver,
        channel,
        kd=kd,
        receptors=receptors,
        memory=memory,
        frames=frames,
        pilots=pilots,
        data=data,
        realign=realign,
        runs=runs,
        ci_width=ci_width,
        seed=seed,
        set=set,
        ports=ports,
        imperfections=imperfections,
        engine=engine,
        max_events=max_events,
    )
    folder = None if out is None else Path(out)
    with open_pool(workers, scheduler) as pool:
        if scheduler is None and not (folder and (folder / "result.nc").exists()):
            ensemble.announce(study.job, study.runs, worker_count(workers))
        label = "Runs" if progress else None
        result = study.carry_out(pool, folder, overwrite=overwrite, label=label)
    if folder:
        companions.write(folder, result)
    return result
