"""The theoretical bounds that a receiver is measured against."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chemrx._errors import whole
from chemrx._link.channel import Channel, Floats
from chemrx._link.factory import ChannelLike, make_channel
from chemrx._link.frames import MAX_SYMBOLS
from chemrx._theory import threshold


def baseline(
    channel: ChannelLike = "s1",
    *,
    kd: float | None = None,
    receptors: int | None = None,
    memory: int | None = None,
    after: Sequence[int] = (10, 200),
) -> dict[str, Any]:
    """Return a channel's exact bounds, for equiprobable bits.

    map_threshold, map_ber: the best single threshold and its BER.
    steady_ber, steady_threshold: the long-run BER and mean threshold of the paper's rule.
    transient: the same two, as "ber" and "threshold", `after` each number of "pilots".
    known_history_ber: with memory, the BER if the previous bits were known.
    stages: with a schedule, the bounds from each "start". The rest describes the first stage.
    """
    link = make_channel(channel, kd=kd, receptors=receptors, memory=memory)
    counts = [whole("The number of pilots", count, 0, MAX_SYMBOLS) for count in after]
    stages = link._stages()
    course = expected_course(stages[0][1], np.ones(max(counts, default=0) + 1, bool))
    result = {"channel": link._settings(), **_bounds(stages[0][1]._by_history())}
    result["transient"] = [
        {"pilots": n, "ber": course["rule_ber"][n], "threshold": course["rule_threshold"][n - 1]}
        if n
        else {"pilots": 0, "ber": course["rule_ber"][0], "threshold": 0.0}
        for n in counts
    ]
    if len(stages) > 1:
        result["stages"] = [{"start": n, **_bounds(stage._by_history())} for n, stage in stages]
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


def expected_course(channel: Channel, is_pilot: NDArray[np.bool_]) -> dict[str, Floats]:
    """Return every bound for each symbol of a run, with the rule starting from threshold 0.

    `rule_ber` is the BER during a symbol, and `rule_threshold` the mean threshold after it.
    """
    names = ("map_threshold", "map_ber", "steady_ber", "steady_threshold")
    course = {name: np.empty(len(is_pilot)) for name in (*names, "rule_ber", "rule_threshold")}
    levels = np.arange(channel.receptors + 2)
    shares = (levels == 0) * 1.0
    stages = channel._stages()
    stops = [start for start, _ in stages[1:]] + [len(is_pilot)]
    for (start, stage), stop in zip(stages, stops, strict=True):
        by_history = stage._by_history()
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
