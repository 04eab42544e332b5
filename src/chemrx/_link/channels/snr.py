"""The signal-to-noise ratio: 10 log10 of the level that a 1 adds, over the mean background."""

import math
from collections.abc import Mapping

from chemrx._errors import InputError, number


def decibels(signal: float, noise: float) -> float:
    if signal <= 0 or noise <= 0:
        return math.inf if signal > 0 else -math.inf
    return 10 * math.log10(signal / noise)


def factor(
    name: str, values: Mapping[str, float], strength: str, signal: float, noise: float
) -> float:
    """Return by what the parameter `strength` must be multiplied to give values["snr_db"]."""
    if strength in values:
        raise InputError(f"snr_db works by scaling {strength}. Set one of them, not both.")
    if signal <= 0 or noise <= 0:
        raise InputError(
            f"snr_db compares the signal with the noise, and one of them is 0 on {name}. "
            f"Set {'noise' if noise <= 0 else strength} above 0 with --channel-set."
        )
    return float(10 ** (number("snr_db", values["snr_db"], -200, 200) / 10) * noise / signal)
