import json

import numpy as np
import pytest
from scipy import stats
from support import SHARED, assert_mean, needs_shared
from traces import generated, inner, random_bits

import chemrx
from chemrx._theory.bounds import expected_course
from chemrx._theory.rise import best_rise_detector

BITS = random_bits()


def test_settled_receptors_give_the_sampled_bound():
    best, sampled = inner("s1", continuous=True).one_sample(), chemrx.baseline("s1")
    assert (best.threshold, best.ber) == pytest.approx(
        (sampled["map_threshold"], sampled["map_ber"])
    )


def test_a_recording_is_scored_on_its_own_bits_after_the_pilots():
    bits = (np.random.default_rng(0).random(150) < 0.3) * 1
    channel = chemrx.make_channel(generated(bits, "flat", noise=0), bits=bits, symbol_time=10, kd=1)
    for pilots in (None, 90):
        ones, below = bits[pilots or 20 :].mean(), np.arange(-1, 31)
        rates = (1 - ones) * stats.binom.sf(below, 30, 0.2 / 1.2)
        rates += ones * stats.binom.cdf(below, 30, 1.2 / 2.2)
        bounds = chemrx.baseline(channel, pilots=pilots)
        assert bounds["map_ber"] == pytest.approx(rates.min())
        course = expected_course(channel._model, np.arange(150) < (pilots or 20))
        assert course["map_ber"] == pytest.approx(rates.min())
    assert json.loads(json.dumps(bounds, allow_nan=False))["kd"] == 1
    with pytest.raises(chemrx.InputError, match="Lower --pilots"):
        chemrx.baseline(channel, pilots=150)


def test_each_stage_of_a_schedule_has_its_bound():
    channel = inner(generated(BITS), bits=BITS, symbol_time=10, changes={80: {"kd": 50}})
    bers = expected_course(channel, np.arange(150) < 20)["map_ber"]
    assert len(set(bers[:80])) == len(set(bers[80:])) == 1
    assert bers[80] > 2 * bers[0]


def test_the_rise_detector_agrees_with_simulated_receptors():
    trace = generated(BITS, "overlapping")
    channel = inner(trace, bits=BITS, symbol_time=10, set={"k_minus": 0.5, "steps": 64})
    found, rng = best_rise_detector(channel), np.random.default_rng(0)
    ligand = channel.course(BITS, rng)[0].ravel()
    bound, counts = np.zeros(40, int), []
    for c in ligand:
        settled, moved = c / (1 + c), -np.expm1(-0.5 * channel.symbol_seconds * (1 + c) / 64)
        bound += rng.binomial(30 - bound, settled * moved) - rng.binomial(
            bound, (1 - settled) * moved
        )
        counts.append(bound.copy())
    sums = np.cumsum(counts, axis=0)
    ends = (np.arange(20, 150) + 3) * 64 + round(found.instant * 64) - 1
    now, before = ((sums[end] - sums[end - 24]) / 24 for end in (ends, ends - 64))
    wrong = (now - found.share * before > found.threshold) != BITS[20:, None]
    assert_mean(wrong.mean(axis=0), found.ber)
    assert found.ber < channel.one_sample().ber


@needs_shared
@pytest.mark.parametrize(
    ("name", "nominal", "period", "start", "kd", "bound"),
    [
        ("vapour-10s.xlsx", 10, 10.10, 15, 7.7e-10, 0.317),
        ("vapour-20s.xlsx", 20, 20.08, 12, 2.5e-10, 0.178),
        ("vapour-30s.xlsx", 30, 30.04, 9, 3.4e-9, 0.087),
        ("salt-875ms.txt", 0.875, 0.875, 54.3, 17.0, 0.032),
        ("salt-437ms.txt", 0.437, 0.437, 41.6, 21.1, 0.055),
    ],
)
def test_real_recordings(name, nominal, period, start, kd, bound):
    folder = SHARED / "recordings"
    bits = folder / f"{'vapour' if 'vapour' in name else name[:-4]}-bits.txt"
    found = chemrx.baseline(folder / name, bits=bits, symbol_time=nominal)
    assert found["symbol_seconds"] == pytest.approx(period, rel=1e-3)
    assert found["start_seconds"] == pytest.approx(start, abs=period / 2)
    assert found["kd"] == pytest.approx(kd, rel=0.03, abs=0)
    assert found["map_ber"] == pytest.approx(bound, rel=0.1)
