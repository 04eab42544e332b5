"""The main job: frames through a channel into a chemical receiver."""

from collections.abc import Mapping
from typing import Any, Unpack

import xarray as xr

from chemrx._api.channel import ChannelLike
from chemrx._api.experiments.opening import open_both
from chemrx._api.model import ModelLike
from chemrx._ensemble.ensemble import plan_ensemble
from chemrx._ensemble.execution import Execution
from chemrx._files import PathLike
from chemrx._options.channel import ChannelOptions
from chemrx._options.imperfections import Imperfections
from chemrx._options.option import listing, pick
from chemrx._options.run import RunOptions, default
from chemrx._results import run_files


@listing(ChannelOptions)
def run(
    receiver: ModelLike = "adaptive",
    channel: ChannelLike = "s1",
    *,
    frames: int = default("frames"),
    pilots: int | None = None,
    data: int | None = None,
    realign: bool = False,
    runs: int | None = None,
    ci_width: float | None = None,
    errors: int | None = None,
    seed: int = default("seed"),
    set: Mapping[str, float] | None = None,
    ports: Mapping[str, str] | None = None,
    imperfections: Imperfections | None = None,
    engine: str = default("engine"),
    max_events: int = default("max_events"),
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **channel_options: Unpack[ChannelOptions],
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
    options = pick(RunOptions, locals()) | channel_options
    ensemble = plan_ensemble(*open_both(receiver, channel, options), options)
    execution = Execution(workers, scheduler, out, overwrite, progress)
    folder, label = execution.folder, execution.label("Runs")
    with execution.begin(ensemble.settings) as pool:
        execution.announce(ensemble, ensemble.runs)
        if folder is None:
            return ensemble.run(pool, label=label)
        result = ensemble.complete(pool, folder, label)
    run_files.write(folder, result)
    if not (folder / "ber.png").exists():
        from chemrx._api.results.plot import plot  # Matplotlib takes a while to import

        plot(result, folder / "ber.png")
    return result
