"""Finding a transmission in a trace without its bits. No chemistry runs here."""

import messages
import numpy as np
import pytest

from chemrx import InputError
from chemrx._link.channels.continuous.message import open_message
from chemrx._link.fitting.acquisition.preamble import find_preamble
from chemrx._link.fitting.acquisition.reading import read
from chemrx._link.fitting.curve import Curve
from chemrx._options.channel import ChannelOptions
from chemrx._options.option import resolve

PLAIN = {
    "pattern": "random",
    "count": 80,
    "clock": "even",
    "nominal": 2.0,
    "before": 8,
    "after": 8,
    "samples": 10,
    "noise": 0.02,
    "spread": 0.05,
    "growth": 1.0,
    "drift": 0.0,
    "sign": 1,
}


def sent(seed=0, **changes):
    return messages.message(seed, **PLAIN | changes)


def opened(table, preamble=None, **options):
    return open_message(table, resolve(ChannelOptions, options), preamble)


@pytest.mark.parametrize(
    "link",
    [
        {"shape": "square", "sign": -1, "offset": 100.0},
        {"shape": "brief", "uneven": True, "before": 150, "after": 150},
        {"shape": "charging", "growth": 3.0, "drift": 0.3, "pattern": "runs"},
        {"shape": "diffusion", "off_nominal": 0.08, "sign": -1},
        {"shape": "bell", "count": 24, "off_nominal": -0.05},
        {"shape": "brief", "clock": "pause"},
        {"shape": "square", "clock": "wandering", "count": 200},
    ],
    ids=str,
)
def test_every_release_gets_a_symbol_of_its_own(link):
    truth = sent(**link)
    reading = opened(truth.table, symbol_time=2).reading
    assert reading.sign == truth.sign
    assert reading.even == (truth.about["clock"] == "even")
    assert "".join(map(str, reading.bits[reading.message])) == truth.visible
    late = reading.edges[:-1][reading.bits == 1] - truth.edges[:-1][truth.bits == 1]
    assert abs(np.median(late)) < 0.5 * truth.nominal
    assert np.quantile(np.abs(late - np.median(late)), 0.9) < 0.12 * truth.nominal


def test_the_time_unit_is_worked_out_on_a_calendar_clock():
    truth = sent()
    table = np.column_stack([(truth.times + 1.7e9) * 1000, truth.levels * 1e-10])
    reading = opened(table, symbol_time=2).reading
    assert reading.period == pytest.approx(np.diff(truth.edges).mean(), rel=0.003)
    first = truth.edges[truth.bits.argmax()] + 1.7e9
    assert reading.edges[reading.message.start] == pytest.approx(first, abs=1, rel=0)


@pytest.mark.parametrize("factor", [0.5, 1.3, 2, 3])
def test_a_wrong_symbol_time_is_refused_with_the_right_one(factor):
    truth = sent(shape="brief", off_nominal=0.0)
    with pytest.raises(InputError, match=r"(last|--symbol-time) (2|1\.99|2\.00)"):
        opened(truth.table, symbol_time=2 * factor, time_unit="s")


def test_a_few_ones_on_odd_symbols_settle_the_symbol_time():
    """Twice the symbol time has a strong rhythm and an open eye, but misses those ones."""
    data = np.column_stack([np.random.default_rng(0).integers(0, 2, 50), np.zeros(50, int)])
    bits = np.append([1, 1, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0], data)
    truth = sent(bits=bits, shape="brief", off_nominal=0.0)
    assert opened(truth.table, symbol_time=2).reading.count == len(truth.visible)
    with pytest.raises(InputError, match=r"seem to last (2|1\.99)"):
        opened(truth.table, symbol_time=4)
    assert opened(truth.table, period=4).reading.period == pytest.approx(4)


@pytest.mark.parametrize("kind", [kind for kind in messages.NOISES if kind != "hum"])
def test_noise_has_no_symbols(kind):
    for seed in range(1000, 1004):
        assert read(Curve(*messages.noise(kind, seed)[:3000].T), 1.0) is None


@pytest.mark.parametrize(
    ("levels", "why"),
    [
        (np.ones(400), "never changes"),
        (np.sin(np.arange(400) * np.pi / 10), "only repeats itself|no on-off symbols"),
        (np.arange(400.0) ** 2, "no on-off symbols"),
        (np.arange(50.0) % 7, "at least 12 symbols"),
    ],
)
def test_a_trace_without_a_message_is_refused_by_name(levels, why):
    with pytest.raises(InputError, match=why):
        opened(levels, symbol_time=1, rate=10)


def test_a_preamble_restores_leading_zeros_and_settles_the_polarity():
    bits = np.append([0, 0, 1, 0, 1, 1, 1, 0], np.random.default_rng(0).integers(0, 2, 60))
    truth = sent(bits=bits, shape="charging", sign=-1, before=0, after=0)
    message = opened(truth.table, bits[:8], symbol_time=2)
    assert message.reading.sign == -1
    assert message.reading.times(1.0 * message.first) == pytest.approx(truth.edges[0], abs=0.7)
    with pytest.raises(InputError, match="does not begin with the preamble"):
        opened(truth.table, np.ones(12, int), symbol_time=2, polarity="fall")


def test_only_a_long_preamble_is_sought_behind_other_signals():
    long = np.random.default_rng(0).integers(0, 2, 32)
    guess = np.concatenate([[0, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0], long, [1, 0, 1]])
    assert find_preamble(guess, long) == 11
    assert find_preamble(guess, np.array([1, 0, 1, 0])) is None
