"""The words on the figures: plain ones, with their units, and the paper's term beside them."""

import re
from collections.abc import Mapping
from typing import Any

from chemrx._link.keying import read_keying
from chemrx._studies.axes import owner_of

BEST_THRESHOLD = "MAP"
START_PULSE = "light pulse that starts a symbol (ST-ES)"
MODEL_TIME = "model time units"
# What the light signals among a model's ids are.
SIGNALS = {
    "ST": "light that\nstarts a symbol",
    "PM": "light that\nstarts the pilots",
    "DM": "light that\nstarts the data",
}
# A label of more characters than this is wider than a small panel.
_LONGEST_LINE = 40
_SHARE, _SPREAD = "share of a pulse", "sd / mean"
# What each owner's keys mean, and their units. A key that is not listed appears as it was typed.
_MEANINGS = {
    "receiver": {
        "symbol_time": ("length of a symbol", MODEL_TIME),
        "pulse_time": ("length of a light pulse", MODEL_TIME),
    },
    "channel": {
        "snr_db": ("signal-to-noise ratio", "dB"),
        "symbol_time": ("time between releases", "s"),
        "receptors": ("number of receptors", ""),
        "signal": ("level that a 1 adds", "level"),
        "crosstalk": ("other types' release that binds too", "share"),
        "noise": ("background level", "level"),
        "kd": ("level that binds half the receptors", "level"),
        "signal_cv": ("spread of the signal", _SPREAD),
        "noise_cv": ("spread of the background", _SPREAD),
        "k_plus": ("binding constant", "m³/s"),
        "k_minus": ("unbinding rate", "1/s"),
        "molecules": ("size of a release", "molecules"),
        "distance": ("distance from the sender", "m"),
        "radius": ("radius of the sensed sphere", "m"),
        "diffusion": ("diffusion coefficient", "m²/s"),
        "flow": ("speed of the flow", "m/s"),
        "decay": ("decay rate", "1/s"),
        "memory": ("earlier releases that count", "symbols"),
    },
    "frame": {
        "pilots": ("pilots in a frame", "symbols"),
        "data": ("data in a frame", "symbols"),
        "delay": ("delay of the light that starts a symbol", "s"),
        "clock_error": ("error of the clock", "share"),
    },
    "imperfection": {
        "background_st": ("stray light, symbol signal", _SHARE),
        "background_pm": ("stray light, pilot signal", _SHARE),
        "background_dm": ("stray light, data signal", _SHARE),
        "jitter": ("spread of a pulse's start", MODEL_TIME),
        "missed": ("lost light pulses", "share"),
        "spread_constants": ("spread of constants across cells", _SPREAD),
        "spread_counts": ("spread of counts across cells", _SPREAD),
    },
}


def best_threshold(settings: Mapping[str, Any]) -> str:
    """On a continuous channel a cell sees the whole symbol, and may beat one sample of it."""
    kind = "threshold" if is_binary(settings) else "detector"
    if "waveform" in settings:
        return f"best {kind} on one sample"
    return BEST_THRESHOLD if is_binary(settings) else "best detector (MAP)"


def is_binary(settings: Mapping[str, Any]) -> bool:
    return read_keying(settings.get("channel", {}).get("keying", "ook")).is_binary


def spelt_out(label: str) -> str:
    """Return a line's label as the reader sees it. Programs find the line by its short label."""
    return re.sub(r"^MAP(?=$|, )", "best threshold (MAP)", label)


def varied_key(key: str, settings: Mapping[str, Any]) -> str:
    """Return a study's key as typed, but with its owner if it could be taken for another's."""
    resolved = (owner_of(part, settings) for part in key.split("+"))
    return " = ".join(f"{owner}'s {name}" if shared else name for name, owner, shared in resolved)


def varied_axis(key: str, settings: Mapping[str, Any]) -> str:
    """Return a study's key with its meaning and its unit."""
    name, owner, _ = owner_of(key.split("+")[0], settings)
    meaning, unit = _MEANINGS.get(owner, {}).get(name, ("", "model units" * (owner == "receiver")))
    if unit == "level":
        # Only the modelled channels have a binding constant or a known release, and so SI units.
        is_modelled = {"k_plus", "molecules", "signal"} & settings["channel"].keys()
        unit = "molecules/m³" if is_modelled else "unit of the data"
    return _with_unit(varied_key(key, settings), meaning, unit)


def imperfection(name: str) -> str:
    meanings = _MEANINGS["frame"] | _MEANINGS["imperfection"]
    return _with_unit(name, *meanings.get(name, ("", "")))


def _with_unit(name: str, meaning: str, unit: str) -> str:
    text = f"{meaning} ({unit})".strip() if unit else meaning
    joint = "\n" if len(name + text) > _LONGEST_LINE else " "
    return f"{name}{':' if meaning else ''}{joint}{text}".strip()
