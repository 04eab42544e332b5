"""The recordings and the generated waveforms on which `blind` is tuned and measured."""

import numpy as np
from scipy import signal

import chemrx

# Each recording's file, its bits and its nominal symbol time.
RECORDINGS = {
    "vapour-10s": ("vapour-10s.xlsx", "vapour-bits.txt", 10),
    "vapour-20s": ("vapour-20s.xlsx", "vapour-bits.txt", 20),
    "vapour-30s": ("vapour-30s.xlsx", "vapour-bits.txt", 30),
    "salt-875ms": ("salt-875ms.txt", "salt-875ms-bits.txt", 0.875),
    "salt-437ms": ("salt-437ms.txt", "salt-437ms-bits.txt", 0.437),
}
_SAMPLES, _SYMBOLS = 30, 140
# Each waveform of a family differs from the usual one in these ways. Times are in symbols.
_USUAL = {"width": 0.3, "tail": 0.6, "ones": 0.5, "offset": 0.3, "drift": 0.15, "k_minus": 30}
_KINDS = {
    "short pulse": {"tail": 0.15, "k_minus": 15},
    "whole symbol": {"width": 1.0, "tail": 0.1, "k_minus": 15},
    "long tail": {"tail": 2.0},
    "slow rise": {"width": 1.0, "tail": 1.5, "k_minus": 100},
    "diffusion": {"tail": None},
    "few ones": {"ones": 0.15},
    "few ones, long tail": {"ones": 0.25, "tail": 1.5},
    "many ones": {"ones": 0.8},
    "many ones, short pulse": {"ones": 0.75, "tail": 0.25},
    "weak contrast": {"offset": 2.0, "k_minus": 200},
    "strong drift": {"offset": 0.8, "drift": 0.8, "k_minus": 100},
    "slow receptors": {"offset": 0.1, "k_minus": 6},
}


def recording(data, name):
    trace, bits, seconds = RECORDINGS[name]
    folder = data / "recordings"
    return chemrx.make_channel(folder / trace, bits=folder / bits, symbol_time=seconds)


def family(seed):
    """Return one recording of each kind. The seed draws its bits, its noise and its exact shape."""
    rng = np.random.default_rng(seed)
    return {name: _generated(rng, **_USUAL | changes) for name, changes in _KINDS.items()}


def _generated(rng, width, tail, ones, offset, drift, k_minus):
    times = np.arange((_SYMBOLS + 6) * _SAMPLES) / _SAMPLES
    rise, stretch = rng.uniform(0.04, 0.12), rng.uniform(0.8, 1.25)
    if tail is None:
        after = times + 0.5 / _SAMPLES
        pulse = after**-1.5 * np.exp(-1.5 * width * stretch / after)
    else:
        pulse = _lagged(_lagged(times < width, rise), tail * stretch)
    bits = (rng.random(_SYMBOLS) < ones).astype(int)
    releases = np.zeros_like(times)
    releases[3 * _SAMPLES : -3 * _SAMPLES : _SAMPLES] = bits * rng.lognormal(0, 0.08, _SYMBOLS)
    levels = offset + np.convolve(releases, pulse / pulse.max())[: len(times)]
    levels *= np.exp(drift * np.sin(2 * np.pi * (times / rng.uniform(80, 200) + rng.random())))
    levels += 0.02 * rng.standard_normal(len(times))
    return chemrx.make_channel(
        (times, levels), bits=bits, symbol_time=1, period=1, start=3, set={"k_minus": k_minus}
    )


def _lagged(values, time):
    kept = np.exp(-1 / (_SAMPLES * time))
    return signal.lfilter([1 - kept], [1, -kept], values)
