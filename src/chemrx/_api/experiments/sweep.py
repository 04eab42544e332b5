"""The public `sweep`."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import xarray as xr

from chemrx._api.channel import ChannelLike
from chemrx._api.experiments.receiver_and_channel import open_receiver_and_channel
from chemrx._api.model import ModelLike
from chemrx._api.results.plot import plot_into
from chemrx._ensemble.execution import Execution
from chemrx._files import PathLike, protecting_inputs
from chemrx._options.option import with_keywords
from chemrx._options.run import RunOptions
from chemrx._studies.sweep import measure_sweep


@with_keywords(RunOptions)
@protecting_inputs()
def sweep(
    receiver: ModelLike = "adaptive",
    channel: ChannelLike = "s1",
    *,
    over: Mapping[str, Iterable[float] | str],
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **options: Unpack[RunOptions],
) -> xr.Dataset:
    """Run every combination of the values in `over`, and return the BER with one axis for each.

    A key is a constant or initial count, a channel parameter such as "snr_db" or "receptors",
    "pilots", "data", "delay" or an imperfection. "a+b" moves two together, and "channel.x" picks
    the channel's x where the model has one too. Values are numbers, or a range with both its
    ends: "0:14:2" steps by 2, and "10:160:x2" doubles. Other options are those of `run`. All
    points share one seed, and so the same bits.

        chemrx.sweep("adaptive", over={"k_on+k_off": [1, 5], "snr_db": "4:12:2"}, runs=16)
    """
    execution = Execution(workers, scheduler, out, overwrite, progress)
    result = measure_sweep(
        *open_receiver_and_channel(receiver, channel, options), over, options, execution
    )
    plot_into(execution.folder, result, "sweep.png")
    return result
