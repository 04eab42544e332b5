import numpy as np
import pytest

import chemrx
from chemrx._studies.axes import read_axes


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("1,2.5,2e3", [1, 2.5, 2000]),
        ("-4:2:2", [-4, -2, 0, 2]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("3:1", [3, 2, 1]),
        ("1:6:2,10", [1, 3, 5, 10]),
        ("10:80:x2", [10, 20, 40, 80]),
        ("1e19:1e17:x10", [1e19, 1e18, 1e17]),
        (range(2, 4), [2, 3]),
        (np.array([1, 5]), [1, 5]),
    ],
)
def test_values_and_ranges(given, expected):
    assert read_axes({"a": given}) == {"a": expected}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("0:2:14", "FIRST:LAST:STEP"),
        ("1:5:0", "no step"),
        ("0:8:x2", "no step"),
        ("1:8:x1", "no step"),
        ("1:2:3:4", "Cannot read"),
        ("0:1e30", "1 to 1000"),
        ("0:inf", "finite"),
        ("1,,2", "needs a number"),
        (5, "list of values"),
    ],
)
def test_bad_values(given, message):
    with pytest.raises(chemrx.InputError, match=message):
        read_axes({"a": given})


def test_frame_sizes_and_receptors_are_axes(toy):
    over, small = {"data": [4, 6], "receptors": [20]}, {"frames": 1, "runs": 2, "workers": 1}
    swept = chemrx.sweep(toy, over=over | {"pilots": [2]}, **small).sel(data=6)
    alone = chemrx.summarize(chemrx.run(toy, data=6, pilots=2, receptors=20, **small))
    for key in ("ber", "hard_ber", "map_ber"):
        assert swept[key].item() == alone[key]
    assert swept["hard_ber_high"].item() == alone["hard_ber_ci"][1]
