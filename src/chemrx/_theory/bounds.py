"""The theoretical bounds that a receiver is measured against."""

import dataclasses
import logging
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from chemrx._arrays import Flags, Floats
from chemrx._errors import InputError, whole
from chemrx._link.channels.base import ChannelModel
from chemrx._link.channels.waveform import SETTLING, Waveform
from chemrx._link.frames import MAX_SYMBOLS
from chemrx._theory import threshold
from chemrx._theory.rise import best_rise_detector


def baseline(link: ChannelModel, after: Sequence[int], pilots: int | None = None) -> dict[str, Any]:
    """Return what `chemrx.baseline` describes."""
    if pilots is not None and not (isinstance(link, Waveform) and link.fixed_bits is not None):
        logging.getLogger("chemrx").warning(
            "--pilots has no effect on the bounds of %s. It is for a recording.", link.name
        )
    if isinstance(link, Waveform):
        return _waveform_baseline(link, pilots)
    counts = [whole("The number of pilots", count, 0, MAX_SYMBOLS) for count in after]
    stages = link.stages()
    course = expected_course(stages[0][1], np.ones(max(counts, default=0) + 1, bool))
    result = {"channel": link.settings(), **_bounds(stages[0][1].likelihood_by_history())}
    result["transient"] = [
        {"pilots": n, "ber": course["rule_ber"][n], "threshold": course["rule_threshold"][n - 1]}
        if n
        else {"pilots": 0, "ber": course["rule_ber"][0], "threshold": 0.0}
        for n in counts
    ]
    if len(stages) > 1:
        result["stages"] = [
            {"start": n, **_bounds(stage.likelihood_by_history())} for n, stage in stages
        ]
    return result


def _waveform_baseline(link: Waveform, pilots: int | None) -> dict[str, Any]:
    is_data, extra = None, {}
    if link.fixed_bits is not None:
        pilots = SETTLING if pilots is None else whole("pilots", pilots)
        is_data = np.arange(len(link.fixed_bits)) >= pilots
        extra = {"pilots": pilots, "data_symbols": int(is_data.sum())}
        if len(set(link.fixed_bits[is_data].tolist())) < 2:
            raise InputError(
                f"The first {pilots} of the {len(is_data)} symbols of {link.name} are not scored, "
                "and the rest do not hold both a 0 and a 1. Lower --pilots."
            )
    stages = []
    for start, _, stage, scored in _stages(link, is_data):
        one, rise = stage.one_sample(scored), best_rise_detector(stage, scored)
        stages.append(
            {
                "start": start,
                "map_threshold": one.threshold,
                "map_ber": one.ber,
                "map_instant": one.instant,
                **{f"rise_{key}": value for key, value in dataclasses.asdict(rise).items()},
                "steady_ber": None,
                "steady_threshold": None,
            }
        )
    first = {key: value for key, value in stages[0].items() if key != "start"}
    result = {"channel": link.settings(), **link.choices(), **extra, **first, "transient": []}
    return result | ({"stages": stages} if len(stages) > 1 else {})


def _stages(
    link: Waveform, is_data: Flags | None
) -> Iterator[tuple[int, int | None, Waveform, Flags | None]]:
    """Yield each stage's first symbol, its end, its channel, and the data symbols in it."""
    stages = link.stages()
    stops = [*(start for start, _ in stages[1:]), None]
    for (start, stage), stop in zip(stages, stops, strict=True):
        assert isinstance(stage, Waveform)
        scored = None
        if is_data is not None:
            scored = np.zeros(len(is_data), bool)
            scored[start:stop] = is_data[start:stop]
        yield start, stop, stage, scored if scored is not None and scored.any() else None


def _bounds(by_history: Floats) -> dict[str, Any]:
    likelihood = by_history.mean(axis=0)
    rates, steady = threshold.error_rates(likelihood), threshold.steady_state(likelihood)
    bounds = {
        "map_threshold": int(rates.argmin()),
        "map_ber": float(rates.min()),
        "steady_ber": float(steady @ rates),
        "steady_threshold": float(steady @ np.arange(len(steady))),
    }
    if len(by_history) > 1:
        best = [threshold.error_rates(given).min() for given in by_history]
        bounds["known_history_ber"] = float(np.mean(best))
    return bounds


def expected_course(
    channel: ChannelModel, is_pilot: Flags, first_threshold: float = 0.0
) -> dict[str, Floats]:
    """Return every bound for each symbol of a run, with the rule starting from a threshold.

    `rule_ber` is the BER during a symbol, and `rule_threshold` the mean threshold after it.
    A waveform has only the one-sample bound, since the rule does not say when to read it.
    """
    names = ("map_threshold", "map_ber", "steady_ber", "steady_threshold")
    course = {name: np.empty(len(is_pilot)) for name in (*names, "rule_ber", "rule_threshold")}
    if isinstance(channel, Waveform):
        course = {name: np.full(len(is_pilot), np.nan) for name in course}
        for start, end, waveform, scored in _stages(channel, ~is_pilot):
            best = waveform.one_sample(scored)
            course["map_threshold"][start:end], course["map_ber"][start:end] = (
                best.threshold,
                best.ber,
            )
        return course
    levels = np.arange(channel.receptors + 2)
    shares = (levels == np.clip(round(first_threshold), 0, levels[-1])) * 1.0
    stages = channel.stages()
    stops = [start for start, _ in stages[1:]] + [len(is_pilot)]
    for (start, stage), stop in zip(stages, stops, strict=True):
        by_history = stage.likelihood_by_history()
        bounds = _bounds(by_history)
        for name in names:
            course[name][start:stop] = bounds[name]
        up, down = threshold.moves(by_history.mean(axis=0))
        for symbol in range(start, min(stop, len(is_pilot))):
            course["rule_ber"][symbol] = shares @ (up + down)
            if is_pilot[symbol]:
                shares = threshold.after_pilot(shares, up, down)
            course["rule_threshold"][symbol] = shares @ levels
    return course
