"""Draws any result, or a model's wiring."""

from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from chemrx._api.model import ModelLike, open_model
from chemrx._errors import InputError
from chemrx._files import PathLike
from chemrx._model import catalog
from chemrx._plots import ber, grids, paper, style, time_course, wiring
from chemrx._results.dataset import read_result

_DRAWERS = {
    "run": ber.draw,
    "simulation": time_course.draw,
    "sweep": grids.draw_sweep,
    "robustness": grids.draw_robustness,
    **paper.DRAWERS,
}


def plot(source: xr.Dataset | ModelLike, out: PathLike | None = None) -> Figure:
    """Draw a result, a saved result, or a model's blocks. `out` saves it (.png, .pdf or .svg).

    chemrx.plot("results/s1", "ber.pdf")
    chemrx.plot("adaptive")
    """
    if isinstance(source, str | Path) and source not in catalog.shipped():
        path = Path(source)
        if path.is_dir() or path.suffix.lower() == ".nc":
            source = read_result(path)
    if not isinstance(source, xr.Dataset):
        figure = wiring.draw(open_model(source))
    elif source.attrs.get("kind") in _DRAWERS:
        figure = _DRAWERS[source.attrs["kind"]](source)
    else:
        raise InputError("This dataset is no chemrx result. Pass one with its attrs intact.")
    if out is not None:
        style.save(figure, Path(out))
    return figure
