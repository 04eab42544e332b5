import numpy as np
import pytest
from support import SHARED, assert_mean, needs_shared

import chemrx
from chemrx._theory import threshold


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("s1", {}, (10, 5.779844e-3, 7.129856e-3, 9.6810, 0.2640197, 8.262130e-3)),
        ("s2", {}, (10, 1.580410e-2, 1.842316e-2, 10.5229, 0.2550545, 1.842312e-2)),
        ("s3", {}, (9, 4.179087e-2, 4.721214e-2, 9.0575, 0.2556013, 4.722252e-2)),
        ("s1", {"noise": 7.5e19}, (17, 0.1263159, 0.1360699, 16.5118, 0.4984723, 0.1360699)),
    ],
)
def test_exact_reference_values(name, values, expected):
    found = chemrx.baseline(chemrx.make_channel(name, set=values))
    steady = [found[key] for key in ("map_threshold", "map_ber", "steady_ber", "steady_threshold")]
    assert [*steady, *(t["ber"] for t in found["transient"])] == pytest.approx(expected, rel=1e-4)


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected", "with_memory"),
    [
        ("salt-875ms.csv", (9, 0.0047687, 0.0058449), (0.0049, 0.0026)),
        ("salt-437ms.csv", (13, 0.0384178, 0.0426772), (0.0354, 0.0171)),
    ],
)
def test_real_measurements(name, expected, with_memory):
    found, aware = (chemrx.baseline(SHARED / "testbed" / name, kd=30, memory=m) for m in (0, 1))
    figures = [found[key] for key in ("map_threshold", "map_ber", "steady_ber")]
    assert figures == pytest.approx(expected, rel=1e-4)
    assert [aware["map_ber"], aware["known_history_ber"]] == pytest.approx(with_memory, abs=5e-5)


def test_a_table_small_enough_to_work_by_hand(write):
    found = chemrx.baseline(write("bit,bound\n0,0\n0,2\n1,1\n1,3\n1,3\n1,3\n", "t.csv"))
    assert (found["map_threshold"], found["map_ber"]) == (3, 0.125)
    # The chain lives on thresholds 1, 2 and 3, with weights 1, 2 and 4.
    assert found["steady_threshold"] == pytest.approx(17 / 7)


def test_the_chain_predicts_the_rule():
    channel, rng = chemrx.make_channel("s3"), np.random.default_rng(0)
    pilots = rng.integers(0, 2, (2000, 30))
    learnt = [threshold.learn(bits, channel.sample(bits, rng)) for bits in pilots]
    assert_mean(learnt, chemrx.baseline(channel, after=[30])["transient"][0]["threshold"])
