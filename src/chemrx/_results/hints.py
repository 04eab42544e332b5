"""Signs in a run's figures that the receiver is miswired, or does not suit the channel."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

# A receiver that only guesses exceeds a BER of 1/2 by this many standard errors once in 1,000 runs.
_CONVINCING = 3.1
# Chemistry always costs a few errors over an ideal threshold. This many more need a reason.
_CLEAR_LOSS = 0.05


def hints(summary: Mapping[str, Any]) -> Iterator[str]:
    ber, symbols = summary["ber"], summary["data_symbols"]
    if ber is not None and ber - 0.5 > _CONVINCING * 0.5 / math.sqrt(symbols) and ber > 0.6:
        yield (
            f"A BER of {ber:.2f} is worse than guessing, so C_on and C_off may be swapped: C_on "
            "must count for bit 1. Check the wiring, or the channel's --polarity."
        )
    elif _falls_short_on_a_recording(summary):
        yield (
            f"The BER is well above the one-sample bound of {summary['map_ber']:.2g}. A recording "
            "gives pilots only at its start, and its level may drift. Try --receiver blind, which "
            "keeps learning, or --fit, which sends pilots in every frame."
        )
    elif _only_guesses(summary):
        yield (
            f"The receiver does little better than guessing, although a threshold of "
            f"{summary['map_threshold']} bound receptors would give {summary['map_ber']:.2g}. If "
            "it does not learn, set its threshold near that. If it does, give it more pilots."
        )
    threshold, receptors = summary["late_threshold"], summary["channel"]["receptors"]
    # One more than all receptors is the threshold that never decides 1.
    if threshold is not None and not 0 <= threshold <= receptors + 1:
        yield (
            f"The reported threshold, {threshold:.3g}, lies outside 0 to the {receptors} "
            "receptors. If W is in other units, convert it with a rule, such as threshold := "
            "W * k_off / k_on. Otherwise the receiver has not learnt a usable threshold."
        )


def _falls_short_on_a_recording(summary: Mapping[str, Any]) -> bool:
    band = summary["ber_ci"]
    if not (band and summary.get("recording")) or summary["receiver"] == "blind":
        return False
    return bool(band[0] > summary["map_ber"] + _CLEAR_LOSS)


def _only_guesses(summary: Mapping[str, Any]) -> bool:
    """Whether even the late frames clearly stay near 1/2, on a channel that allows far less."""
    band = summary["late_ber_ci"]
    return bool(band and band[0] > 0.3 and summary["map_ber"] < 0.15)
