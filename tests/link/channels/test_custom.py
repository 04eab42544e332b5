import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest
from traces import inner

import chemrx


def ramp(bits, rng):
    return 1 + np.outer(bits, [2, 4, 6, 8]) * rng.uniform(0.9, 1.1, (len(bits), 1))


@dataclasses.dataclass
class Tube:
    gain: float = 5.0
    fails_at: int = 10_000
    symbol_time = 3.0
    kd = 2.0

    def concentration(self, bits, rng):
        return 0.5 + self.gain * bits * (np.arange(len(bits)) < self.fails_at)


def draw(channel, bits=(1, 0)):
    return channel.deliver(np.array(bits), np.random.default_rng(0)).received[:, 0]


def test_a_function_is_a_waveform_with_its_mean_level_as_kd():
    channel = inner(ramp, symbol_time=2, set={"steps": 4})
    assert (channel.symbol_seconds, channel.kd) == pytest.approx((2, 3.5), rel=0.01)
    expected = ramp(np.array([1, 0]), np.random.default_rng(0))
    assert draw(channel) * channel.kd == pytest.approx(expected)


def test_a_class_states_its_timing_and_its_fields_are_parameters():
    channel = inner(Tube(), set={"gain": 7.5})
    assert channel.symbol_seconds == 3
    assert draw(channel)[:, 0] == pytest.approx([4, 0.25])


def test_settings_tell_channels_apart_even_by_a_late_difference():
    def fading(end):
        return lambda bits, rng: 1.0 + bits * (np.arange(len(bits)) < end)

    sources = [fading(5000), fading(6000), Tube(), Tube(fails_at=9000), ramp]
    assert len({str(inner(source).settings()) for source in sources}) == len(sources)
    assert inner(fading(5000)).settings() == inner(fading(5000)).settings()


def test_it_reaches_a_process_that_cannot_import_it(tmp_path):
    code = (
        "import pickle, sys, numpy as np; channel = pickle.load(sys.stdin.buffer); "
        "print(channel.deliver(np.array([1]), None).received[0, 0, 0])"
    )
    sent = pickle.dumps(inner(Tube()))
    done = subprocess.run(
        [sys.executable, "-c", code], input=sent, capture_output=True, cwd=tmp_path
    )
    assert float(done.stdout) == pytest.approx(2.75)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda bits: bits, "two arguments"),
        (lambda bits, rng: bits[1:], "returned shape"),
        (lambda bits, rng: bits - 0.5, "negative"),
        (lambda bits, rng: 0 * bits, "only zeros"),
        (lambda bits, rng: 1 / 0, "raised ZeroDivisionError"),
        (lambda bits, rng: np.random.default_rng().random(len(bits)), "one seed"),
    ],
)
def test_mistakes_are_named(function, message):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.make_channel(function)
