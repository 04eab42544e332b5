"""chemrx beside a default Dask client, inside other pools, and on Windows."""

import ctypes
import functools
import multiprocessing
import re
import sys
import types
from pathlib import Path
from unittest import mock

import distributed
import numba
import pytest
import xarray as xr

import chemrx
from chemrx._ensemble import pool

SMALL = {"frames": 1, "pilots": 2, "data": 4, "runs": 3}
PAGE = Path(__file__).parents[2] / "docs" / "ensembles.md"


def test_the_slurm_recipe_runs_and_a_dask_worker_may_call_chemrx(toy, tmp_path, monkeypatch):
    """The recipe runs as written. A local cluster stands in for Slurm, and the job is cut down."""
    (recipe,) = re.findall(r"```py\n(.*?)```", PAGE.read_text(), re.DOTALL)
    run, alone = chemrx.run, chemrx.run(toy, workers=1, **SMALL)
    local = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        cluster.scale(1)
        slurm = types.SimpleNamespace(SLURMCluster=lambda **_: cluster)
        monkeypatch.setitem(sys.modules, "dask_jobqueue", slurm)
        monkeypatch.chdir(tmp_path)
        with monkeypatch.context() as patch:
            patch.setattr(cluster, "scale", mock.Mock())  # a local cluster knows no jobs
            smaller = SMALL | {"engine": "roadrunner"}
            patch.setattr(chemrx, "run", lambda **given: run(toy, **given | smaller))
            exec(recipe, {})
        xr.testing.assert_identical(chemrx.read_result("results/slurm"), alone)
        with distributed.Client(cluster) as client:
            job = functools.partial(run, toy, workers=2, out=tmp_path / "inside", **SMALL)
            xr.testing.assert_identical(client.submit(job).result(), alone)
            xr.testing.assert_identical(run(toy, workers=1, **SMALL), alone)


def test_a_call_inside_a_multiprocessing_pool(toy):
    with multiprocessing.get_context("spawn").Pool(1) as processes:
        inside = processes.apply(chemrx.run, [toy], SMALL | {"workers": 2})
    xr.testing.assert_identical(inside, chemrx.run(toy, workers=1, **SMALL))


def test_the_compiled_engine_needs_numbas_compiler(toy, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(chemrx.InputError, match="NUMBA_DISABLE_JIT"):
        chemrx.run(toy, engine="compiled", **SMALL)


@pytest.mark.parametrize("handle", [44, None], ids=["alive", "dead already"])
def test_on_windows_a_worker_waits_on_its_parents_handle(handle, monkeypatch):
    kernel = mock.Mock(**{"OpenProcess.return_value": handle})
    monkeypatch.setattr(pool, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "WinDLL", lambda name: kernel, raising=False)
    pool.wait_for_exit(123)
    kernel.OpenProcess.assert_called_once_with(0x00100000, False, 123)
    waits = [[given.value for given in call.args] for call in kernel.WaitForSingleObject.mock_calls]
    assert waits == ([[handle, 0xFFFFFFFF]] if handle else [])
