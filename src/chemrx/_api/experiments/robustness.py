"""The public `robustness`."""

from collections.abc import Sequence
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
from chemrx._studies.robustness import measure_robustness


@with_keywords(RunOptions)
@protecting_inputs()
def robustness(
    receiver: ModelLike = "adaptive",
    channel: ChannelLike = "s1",
    *,
    only: Sequence[str] | None = None,
    factor: float = 2.0,
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **options: Unpack[RunOptions],
) -> xr.Dataset:
    """Find the level of each imperfection that doubles the BER, and vary each rate constant.

    `tolerance` is that level, interpolated between the measured levels `borne` and `not_borne`,
    or NaN if the BER never doubles. `ber_scaled` is the BER with one constant divided and
    multiplied by `factor`. `only` names the imperfections and constants to try. Other options
    are those of `run`. Every ensemble gets the same bits.

        chemrx.robustness("tracking", only=["jitter", "k_on"], runs=64, engine="compiled")
    """
    execution = Execution(workers, scheduler, out, overwrite, progress)
    model, link = open_receiver_and_channel(receiver, channel, options)
    result = measure_robustness(model, link, only, factor, options, execution)
    plot_into(execution.folder, result, "tolerances.png")
    return result
