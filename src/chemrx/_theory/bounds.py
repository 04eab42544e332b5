"""The theoretical bounds that a receiver is measured against."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chemrx._arrays import Floats
from chemrx._errors import whole
from chemrx._link.channels.base import ChannelModel
from chemrx._link.frames import MAX_SYMBOLS
from chemrx._theory import threshold


def baseline(link: ChannelModel, after: Sequence[int]) -> dict[str, Any]:
    """Return what `chemrx.baseline` describes."""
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
    channel: ChannelModel, is_pilot: NDArray[np.bool_], first_threshold: float = 0.0
) -> dict[str, Floats]:
    """Return every bound for each symbol of a run, with the rule starting from a threshold.

    `rule_ber` is the BER during a symbol, and `rule_threshold` the mean threshold after it.
    """
    names = ("map_threshold", "map_ber", "steady_ber", "steady_threshold")
    course = {name: np.empty(len(is_pilot)) for name in (*names, "rule_ber", "rule_threshold")}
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
