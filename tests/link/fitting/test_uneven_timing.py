import dataclasses

import numpy as np
import pytest
from traces import generated, inner, random_bits

from chemrx._link.channels.factory import restore

BITS = random_bits()


def test_an_even_recording_has_even_edges_and_no_new_settings():
    channel = inner(generated(BITS), bits=BITS, symbol_time=10)
    assert channel.nominal_seconds == 10
    assert channel.symbol_edges[0] == channel.start_seconds
    assert np.diff(channel.symbol_edges) == pytest.approx([channel.symbol_seconds] * len(BITS))
    assert set(channel.stored()) == {"times", "levels", "bits"}
    assert not any("nominal" in key for key in channel.settings() | channel.choices())
    assert restore(channel.settings(), channel.stored()).nominal_seconds == channel.symbol_seconds


def test_given_edges_are_played_and_restored():
    even = inner(generated(BITS), bits=BITS, symbol_time=10)
    edges = even.symbol_edges + np.linspace(0, 3, len(BITS) + 1) ** 2
    ramp = dataclasses.replace(even, uneven_edges=edges, levels=even.times, kd=1)
    for channel in (ramp, restore(ramp.settings(), ramp.stored())):
        doses = channel.doses(BITS, None, np.arange(len(BITS) + 1.0))
        assert doses == pytest.approx((edges[1:] + edges[:-1]) / 2, rel=1e-4)
