import h5py
import numpy as np
import pytest
import xarray as xr
from results.made_up import result_of

import chemrx
from chemrx._results import dataset


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "result.nc"
    dataset.write_dataset(path, result_of(np.random.default_rng(0).random((8, 100))))
    return path


@pytest.mark.parametrize("in_memory", [dataset.IN_MEMORY_BYTES, 0])
def test_damage_anywhere_is_refused_by_name(saved, in_memory, monkeypatch):
    monkeypatch.setattr(dataset, "IN_MEMORY_BYTES", in_memory)
    whole = saved.read_bytes()
    ends = [len(whole) - n for n in (1, 64, 70, 79, 80, 128)]
    spoilt = [
        whole[:start] + bytes(255 - b for b in whole[start : start + size]) + whole[start + size :]
        for start in (*range(0, len(whole), 499), *ends)
        for size in (1, 64)
    ]
    for content in (*spoilt, *(whole[:end] for end in (0, 5000, *ends)), whole + b"\0"):
        saved.write_bytes(content)
        with pytest.raises(chemrx.InputError, match=r"result\.nc is damaged"):
            chemrx.read_result(saved)


def test_an_edit_in_place_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file["error"][0, 0] = 0
    with pytest.raises(chemrx.InputError, match="changed after"):
        chemrx.read_result(saved)


def test_other_readers_open_it_and_may_save_it_again(saved, tmp_path):
    with xr.open_dataset(saved) as opened:
        opened.isel(run=slice(4)).to_netcdf(tmp_path / "half.nc", engine="h5netcdf")
    half = chemrx.read_result(saved).isel(run=slice(4))
    xr.testing.assert_identical(chemrx.read_result(tmp_path / "half.nc"), half)
