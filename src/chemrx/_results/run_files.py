"""The files that accompany a saved run: tables, summary and model."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from chemrx._cell.variables import VARIABLES
from chemrx._files import atomic, csv_text, write_new
from chemrx._results.scores import chunks
from chemrx._results.summary import summarize

# A spreadsheet holds no more. result.nc always has every symbol.
_MAX_ROWS = 1_000_000


def write(folder: Path, result: xr.Dataset) -> None:
    """Write those that are missing, and renew the figures that an earlier release wrote."""
    summary = summarize(result)
    by_frame = zip(
        summary["ber_by_frame"],
        summary["ber_by_frame_ci"],
        summary["threshold_by_frame"],
        strict=True,
    )
    rows = [(n, mean, *band, level) for n, (mean, band, level) in enumerate(by_frame, 1)]
    texts = {
        "summary.json": json.dumps(summary, indent=2) + "\n",
        "frames.csv": csv_text(("frame", "ber", "ber_low", "ber_high", "threshold"), rows),
        "model.xml": result.attrs["model"],
    }
    outdated = ("summary.json", "frames.csv") if result.attrs["chemrx_format"] == 1 else ()
    for name, text in texts.items():
        if name in outdated or not (folder / name).exists():
            write_new(folder / name, text.encode(), overwrite=True)
    if not (folder / "symbols.csv").exists():
        _write_symbols(folder / "symbols.csv", result)


def _write_symbols(path: Path, result: xr.Dataset) -> None:
    of_symbols = [str(name) for name in result if result[name].dims == ("run", "symbol")]
    recorded = [name for name in of_symbols if name not in VARIABLES]
    names = ["run", "symbol", "frame", "pilot", *(n for n in VARIABLES if n in result), *recorded]
    first_runs = result.isel(run=slice(_MAX_ROWS // result.sizes["symbol"]))
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(names) + "\n")
        for part in chunks(first_runs):
            columns = [part[name].broadcast_like(part["bit"]).values.ravel() for name in names]
            np.savetxt(file, np.column_stack(columns), fmt="%.7g", delimiter=",")
