"""The public `baseline`."""

from collections.abc import Sequence
from typing import Unpack, cast

from chemrx._api.channel import ChannelLike, unwrapped
from chemrx._api.types import Baseline
from chemrx._link.channels.factory import open_channel
from chemrx._options.channel import ChannelOptions
from chemrx._options.option import with_keywords
from chemrx._theory import bounds


@with_keywords(ChannelOptions)
def baseline(
    channel: ChannelLike = "s1",
    *,
    after: Sequence[int] = (10, 200),
    pilots: int | None = None,
    **options: Unpack[ChannelOptions],
) -> Baseline:
    """Return a channel's exact bounds, for equiprobable bits.

    map_threshold, map_ber: the best single threshold and its BER.
    steady_ber, steady_threshold: the long-run BER and mean threshold of the paper's rule.
    transient: the same two, as "ber" and "threshold", `after` each number of "pilots".
    known_history_ber: with memory, the BER if the previous bits were known.
    stages: with a schedule, the bounds from each "start". The rest describes the first stage.

    On a waveform, map_ber is that of the best threshold on one sample, `map_instant` symbols after
    each start, and rise_ber is the ideal rise detector's. A recording's own bits are scored, after
    the first `pilots` (20). symbol_seconds, start_seconds and kd say how it was read.

    With a `keying` of more symbols or types, map_ser and map_confusion describe the best detector,
    and best_amounts are the levels with the lowest map_ser for the same peak release.

        chemrx.baseline("trace.csv", bits="bits.txt", symbol_time=30)["map_ber"]
    """
    return cast(Baseline, bounds.baseline(open_channel(unwrapped(channel), options), after, pilots))
