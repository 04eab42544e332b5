"""The public `trace`."""

import xarray as xr

from chemrx._api.results.plot import plot
from chemrx._ensemble.rerun import rerun_symbol
from chemrx._files import PathLike, local_path, protecting_inputs
from chemrx._results.dataset import read_channel_arrays, read_result


@protecting_inputs()
def trace(
    result: PathLike,
    *,
    run: int = 0,
    symbol: int,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> xr.Dataset:
    """Simulate one symbol of a saved run again, and return every species over time.

    It is the very trajectory that was scored, or a `RunError`. `run` and `symbol` count from 0,
    as in the result. `out` saves a plot of the light, the receptors and the species by block.

        result = chemrx.run(out="results/s1")
        worst = int(result["error"].sel(run=0).argmax())
        chemrx.trace("results/s1", run=0, symbol=worst, out="why.png")    # not trace(result, ...)
    """
    path = local_path(result, "the folder that `out` saved the run in")
    course = rerun_symbol(read_result(path), lambda: read_channel_arrays(path), run, symbol)
    if out is not None:
        plot(course, out, overwrite=overwrite)
    return course
