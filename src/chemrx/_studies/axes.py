"""The values that a sweep or a comparison runs through, and what each key changes."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from chemrx._ensemble.ensemble import Ensemble, plan_ensemble
from chemrx._errors import InputError, number, suggest
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.factory import open_channel
from chemrx._model.flat_model import FlatModel
from chemrx._options.imperfections import Imperfections
from chemrx._options.parsing import to_number
from chemrx._options.run import RunOptions

MAX_POINTS = 1000
_CHANNEL = "channel."
_FRAME = ("pilots", "data", "delay")
_FAULTS = tuple(field.name for field in dataclasses.fields(Imperfections))
_RANGE = "A range is FIRST:LAST:STEP, as in 0:14:2, or FIRST:LAST:xFACTOR, as in 10:160:x2."

# Each key's values: numbers, or text such as "1,2,5", "0:14:2" or "10:160:x2".
Over = Mapping[str, Iterable[float] | str]
Axes = dict[str, list[float]]


def read_axes(over: Over) -> Axes:
    if not isinstance(over, Mapping):
        raise InputError('over must give the values of each key, as in {"snr_db": [4, 8, 12]}.')
    axes = {key: _values(key, values) for key, values in over.items()}
    if not 0 < math.prod(map(len, axes.values())) <= MAX_POINTS:
        raise InputError(f"A sweep takes 1 to {MAX_POINTS} points. Give them as --over ID=1,2,5.")
    names = [name for key in axes for name in key.split("+")]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is varied twice. Give all its values in one --over.")
    return axes


def points(axes: Axes) -> list[dict[str, float]]:
    """Return every combination, with the last axis changing fastest."""
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def _values(key: str, values: Iterable[float] | str) -> list[float]:
    if isinstance(values, str):
        values = [value for part in values.split(",") for value in _expand(key, part)]
    if not isinstance(values, Iterable):
        raise InputError(f"{key} needs a list of values, such as [{values}].")
    listed = itertools.islice(values, MAX_POINTS + 1)
    found = [number(f"Each value of {key}", value, -math.inf) for value in listed]
    if len(set(found)) < len(found):
        raise InputError(f"{key} has one value twice. List each once.")
    return found


def _expand(key: str, text: str) -> list[float]:
    """Return one number, or a range with both its ends."""
    what, parts = f"--over {key}", [part.strip() for part in text.split(":")]
    if len(parts) == 1:
        return [to_number(what, text)]
    if len(parts) > 3:
        raise InputError(f"Cannot read '{text}' in {what}. {_RANGE}")
    stride = parts[2] if len(parts) == 3 else "1"
    geometric = stride.startswith("x")
    # Decimal numbers, so that 0:0.3:0.1 ends on 0.3 and not on 0.30000000000000004.
    first, last, step = (
        Decimal(repr(number(what, to_number(what, part), -math.inf)))
        for part in (*parts[:2], stride.removeprefix("x"))
    )
    if geometric:
        valid = min(first, last, step) > 0 and step != 1
        steps = abs((last / first).ln() / step.ln()) if valid else Decimal(0)
        step = step if not valid or (last > first) == (step > 1) else 1 / step
    else:
        steps = abs((last - first) / step) if step else Decimal(0)
        step = step.copy_sign(last - first)
    count = min(int(steps + Decimal("1e-9")), MAX_POINTS) + 1
    if count < 2:
        raise InputError(f"'{text}' in {what} takes no step towards its end. {_RANGE}")
    values = (first * step**n if geometric else first + step * n for n in range(count))
    return [float(f"{value:.12g}") for value in values]


def share_out(
    values: Mapping[str, Any], ids: Mapping[str, Iterable[str]]
) -> dict[str, dict[str, Any]]:
    """Give each receiver the values meant for it: NAME:ID for one, or ID for all that have it."""
    shared: dict[str, dict[str, Any]] = {name: {} for name in ids}
    # The general keys come first, so that a receiver's own value replaces theirs.
    for key in sorted(values, key=lambda key: ":" in key):
        owner, _, name = key.rpartition(":")
        if owner and owner not in ids:
            raise InputError(f"'{key}' names no receiver of these. {suggest(owner, ids)}")
        owners = [owner] if owner else [each for each in ids if name in ids[each]]
        # With no owner, every receiver gets the key, and the first refuses it in its own words.
        for each in owners or ids:
            shared[each][name] = values[key]
    return shared


def at_point(
    models: Mapping[str, FlatModel],
    link: ChannelModel,
    point: Mapping[str, float],
    options: RunOptions,
) -> list[Ensemble]:
    """Return each receiver's ensemble at a point. All get the same channel and frames."""
    ids = {name: model.network.values for name, model in models.items()}
    known = [name for values in ids.values() for name in values]
    constants, physical, frame, faults = {}, {}, {}, {}
    for key, value in point.items():
        for name in key.split("+"):
            if name in known or ":" in name:
                constants[name] = value
            elif name.removeprefix(_CHANNEL) in link.parameters():
                physical[name.removeprefix(_CHANNEL)] = value
            elif name in _FRAME:
                frame[name] = value
            elif name in _FAULTS:
                faults[name] = value
            else:
                raise InputError(
                    f"'{name}' is no constant, count, parameter of {link.name} or imperfection. "
                    + suggest(name, dict.fromkeys([*link.parameters(), *_FRAME, *_FAULTS, *known]))
                )
    imperfections = dataclasses.replace(options.get("imperfections") or Imperfections(), **faults)
    changed: Any = {**options, **frame, "imperfections": imperfections}
    channel, own = open_channel(link, {}, physical), share_out(constants, ids)
    return [
        plan_ensemble(_with_constants(model, own[name]), channel, changed)
        for name, model in models.items()
    ]


def _with_constants(model: FlatModel, values: Mapping[str, Any]) -> FlatModel:
    if driven := sorted({*values} & {*model.inputs.values()}):
        raise InputError(f"The channel and the frames set {driven[0]} in a run. Do not set it.")
    return model.with_values(values)
