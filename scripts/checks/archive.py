"""Checks that BioSimulators validates and runs chemrx's COMBINE archives.

Its tools need NumPy 1, so they get an environment of their own. Run this where chemrx is installed.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py

import chemrx

sys.path.insert(0, str(Path(__file__).parents[1]))
import environment

# The KiSAO library imports pkg_resources, and Tellurium six, without declaring them.
TOOLS = ("biosimulators-utils[sbml]", "biosimulators-tellurium", "setuptools<81", "six")
SENT = {"frames": 1, "pilots": 6, "data": 0}


def call(*command: str | Path) -> None:
    headless = os.environ | {"MPLBACKEND": "Agg"}
    done = subprocess.run(command, env=headless, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "archive has warnings" not in done.stderr, done.stderr


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    python = environment.create(folder / "venv")
    environment.install(python, "--no-compile", *TOOLS)
    for kind, continuous in (("sampled", False), ("continuous", True)):
        archive = chemrx.export("adaptive", folder / f"{kind}.omex", continuous=continuous, **SENT)
        call(python.with_name("biosimulators-utils"), "validate-project", archive)
        call(python.with_name("biosimulators-tellurium"), "-i", archive, "-o", folder / kind)
        with h5py.File(folder / kind / "reports.h5") as results:
            report = results["experiment.sedml/counts"]
            curves = dict(zip(report.attrs["sedmlDataSetLabels"], report[:, 1:], strict=True))
        by_symbol = {name: curve.reshape(SENT["pilots"], -1) for name, curve in curves.items()}
        assert (by_symbol["D_on"].max(axis=1) > 25).all(), "a symbol had no detection phase"
        bits, bound = by_symbol["bit_sent"][:, 10], by_symbol["Y"].mean(axis=1)
        assert bound[bits == 1].mean() > bound[bits == 0].mean(), "the bits did not arrive"
        print(f"BioSimulators validates and runs the archive of a {kind} channel.")
