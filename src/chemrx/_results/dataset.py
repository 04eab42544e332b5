"""The result file: netCDF, which `read_result` opens as an xarray Dataset."""

import contextlib
import importlib.metadata
import json
import platform
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr

from chemrx._cell.simulation import ReceiverSimulation
from chemrx._cell.variables import VARIABLES, Columns
from chemrx._errors import InputError
from chemrx._files import PathLike, atomic
from chemrx._results import checksum
from chemrx._theory.bounds import expected_course
from chemrx._version import VERSION

# Format 2 adds the checksum, and the intervals that allow for few errors.
FORMAT = 2
NAME = "result.nc"
# Larger results stay on disk, and xarray reads the parts that are used.
IN_MEMORY_BYTES = 64 * 2**20
# An empty group that says that the file must end in a checksum. xarray does not copy groups, so
# a result that its user has saved again with `to_netcdf` still opens.
_CHECKSUMMED = "checksummed"
# The group that holds the data of a measured channel, from which `chemrx trace` rebuilds it.
_CHANNEL = "channel"
_LIBRARIES = ("libroadrunner", "antimony", "python-libsbml", "numpy", "scipy", "xarray", "numba")
_BOUNDS = {
    "map_threshold": "best single threshold",
    "map_ber": "BER of the best single threshold",
    "steady_ber": "long-run BER of the paper's rule",
    "steady_threshold": "long-run mean threshold of the paper's rule",
    "rule_ber": "expected BER of the paper's rule, applied without chemistry",
    "rule_threshold": "expected threshold of the paper's rule at the end of the symbol",
}


def attributes(kind: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return what every stored dataset says about itself."""
    versions = {"chemrx": VERSION, "python": platform.python_version()}
    for name in _LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return {
        "chemrx_format": FORMAT,
        "kind": kind,
        "settings": json.dumps(settings),
        "versions": json.dumps(versions),
    }


def settings_of(result: xr.Dataset) -> dict[str, Any]:
    return dict(json.loads(result.attrs["settings"]))


def write_run(
    path: Path,
    simulation: ReceiverSimulation,
    runs: int,
    batches: Iterable[Columns],
    attrs: Mapping[str, Any],
) -> None:
    """Write batches one at a time, so that memory does not grow with the number of runs."""
    link, plan = simulation.link, simulation.link.plan
    course = expected_course(link.channel, plan.is_pilot, simulation.first_threshold)
    head = xr.Dataset(
        {name: ("symbol", course[name], {"long_name": text}) for name, text in _BOUNDS.items()},
        coords={
            "run": np.arange(runs),
            "symbol": np.arange(plan.symbols),
            "frame": ("symbol", plan.frame),
            "pilot": ("symbol", plan.is_pilot),
        },
        attrs=attrs,
    )
    with _writing(path, head) as stored:
        _store_arrays(stored.create_group(_CHANNEL), link.channel.stored())
        start = 0
        for columns in batches:
            for name, values in columns.items():
                if name not in stored.variables:
                    _declare(stored, name)
                stored[name][start : start + len(values)] = values
            start += len(columns["bit"])


def _store_arrays(group: Any, arrays: Mapping[str, np.ndarray]) -> None:
    for name, given in arrays.items():
        values = np.asarray(given)
        dims = {f"{name}_{axis}": size for axis, size in enumerate(values.shape)}
        group.dimensions.update(dims)
        is_bool = values.dtype == bool
        variable = group.create_variable(
            name, tuple(dims), data=values.astype("i1") if is_bool else values
        )
        if is_bool:
            variable.attrs["dtype"] = "bool"


def _declare(stored: Any, name: str) -> None:
    kind, meaning = VARIABLES.get(name, ("f8", "recorded at the end of the symbol"))
    variable = stored.create_variable(name, ("run", "symbol"), "i1" if kind == "?" else kind)
    variable.attrs["long_name"] = meaning
    if kind == "?":
        variable.attrs["dtype"] = "bool"  # netCDF has no such type; xarray restores it


def write_dataset(path: Path, dataset: xr.Dataset) -> None:
    with _writing(path, dataset):
        pass


@contextlib.contextmanager
def _writing(path: Path, dataset: xr.Dataset) -> Iterator[Any]:
    """Write a dataset, yield its file for more, and then close it with a checksum."""
    # Through a Python file, a full disk is a plain OSError instead of a failure inside HDF5.
    with atomic(path) as scratch, scratch.open("rb+") as file:
        file.write(dataset.to_netcdf(engine="h5netcdf"))
        with h5netcdf.File(file, "a") as stored:
            stored.create_group(_CHECKSUMMED)
            yield stored
        checksum.append(file)


def read_result(path: PathLike) -> xr.Dataset:
    """Open a saved result, given its folder or its netCDF file.

    `attrs["kind"]` says what made it, and `attrs["settings"]` holds its settings as JSON.
    """
    file = _file_of(path)
    changed = InputError(
        f"{file} is damaged, or was changed after chemrx wrote it: its checksum fails. "
        "Restore it, or run again with --overwrite."
    )
    try:
        with file.open("rb") as content:
            intact = checksum.matches(content)
        if intact is False:
            raise changed
        dataset = xr.open_dataset(file, engine="h5netcdf", cache=False)
        version = dataset.attrs.get("chemrx_format")
        if not isinstance(version, np.integer):
            raise InputError(f"{file} is no chemrx result. Give the folder that --out wrote.")
        if version > FORMAT:
            raise InputError(
                f"{file} has format {version}, and this chemrx reads up to {FORMAT}. "
                "Upgrade chemrx."
            )
        if intact is None and _CHECKSUMMED in _groups(file):
            dataset.close()
            raise changed
        if dataset.nbytes <= IN_MEMORY_BYTES:
            dataset.load().close()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError, AttributeError) as error:
        raise InputError(
            f"{file} is damaged or no chemrx result. Restore it, or run again with --overwrite."
        ) from error
    return dataset


def read_channel_arrays(path: PathLike) -> dict[str, np.ndarray]:
    """Return the data that a run's channel stored, of a result that `read_result` has opened."""
    file = _file_of(path)
    if _CHANNEL not in _groups(file):
        return {}
    with xr.open_dataset(file, engine="h5netcdf", group=_CHANNEL) as group:
        return {str(name): variable.values for name, variable in group.items()}


def _file_of(path: PathLike) -> Path:
    file = Path(path)
    if file.is_dir():
        if not (file / NAME).exists() and (file / "job.json").exists():
            raise InputError(f"The job in {file} is unfinished. Run its command again to resume.")
        file = file / NAME
    if not file.is_file():
        raise InputError(f"{file} does not exist. Give the folder that --out wrote.")
    return file


def _groups(file: Path) -> list[str]:
    with h5netcdf.File(file, "r") as stored:
        return list(stored.groups)
