"""What a run's figures suggest: a slip in the wiring, another receiver, or the next step."""

import logging
import math
from collections.abc import Iterator, Mapping
from typing import Any

from chemrx._advice import precision

Summary = Mapping[str, Any]

# A receiver that only guesses exceeds a BER of 1/2 by this many standard errors once in 1,000 runs.
_CONVINCING = 3.1
_CLEARLY_INVERTED = 0.6
# Chemistry always costs a few errors over an ideal threshold. This many more need a reason.
_CLEAR_LOSS = 0.05
# A BER above the first is hardly better than a guess, unless the channel allows over the second.
_NEAR_GUESSING, _USABLE_CHANNEL = 0.3, 0.15
# With this many edits a symbol, a cell without light is mostly lost. One that guesses has 0.3.
_LOST = 0.15
# Within this factor of the best detector, another receiver has little to gain.
_CLOSE_TO_BEST = 1.5


def warn(summary: Summary, prefix: str = "") -> bool:
    """Log the `hints`, marked so that the command line shows them after its answer."""
    found = list(hints(summary))
    for hint in found:
        logging.getLogger("chemrx").warning("%s%s", prefix, hint, extra={"is_advice": True})
    return bool(found)


def hints(summary: Summary) -> Iterator[str]:
    """Yield the signs that the receiver is miswired, or does not suit the channel."""
    if "edit_rate" in summary:
        yield from _about_the_clock(summary)
    elif "ser" in summary:
        yield from _about_the_symbols(summary)
    else:
        yield from _about_the_decisions(summary)
        yield from _about_the_threshold(summary)


def next_step(summary: Summary) -> str:
    """Return one line on what to try after a run. Only the budget's advice adds to a hint."""
    rate, best = (summary.get(f"{key}ser", summary[f"{key}ber"]) for key in ("late_", "map_"))
    if not summary["data_symbols"]:
        return "Raise --data above 0 to measure a BER."
    if summary.get("advice"):
        return str(summary["advice"]["text"])
    if advice := precision.more_runs(summary):
        return advice
    if "edit_rate" in summary:
        return "`chemrx robustness` finds the clock error and spread that it bears."
    if best is not None and rate <= _CLOSE_TO_BEST * best:
        return "The cell is near or past that yardstick, so try more --receptors."
    return "`chemrx compare` tries other receivers, `chemrx tune` other constants."


def _about_the_clock(summary: Summary) -> Iterator[str]:
    band = summary["edit_rate_ci"]
    if band and min(band[1], summary["edit_rate"]) > _LOST:
        slips = summary["insertion_rate"] - summary["deletion_rate"]
        cause = "it makes about the right number of molecules, but the wrong ones"
        if abs(slips) > summary["edit_rate"] / 2:
            cause = f"it makes {abs(slips):.0%} too {'many' if slips > 0 else 'few'} molecules"
        yield (
            f"The cell does not follow the message: {cause}. Check that --symbol-time is the "
            "nominal one, and see its clock with `chemrx trace`. A longer symbol helps it lock."
        )


def _about_the_symbols(summary: Summary) -> Iterator[str]:
    best = summary["map_ser"]
    if best is None or best >= _USABLE_CHANNEL:
        return
    mistakes = [
        (low, sent, decided)
        for sent, row in enumerate(summary["confusion_ci"])
        for decided, (low, _) in enumerate(row)
        if decided != sent and low is not None
    ]
    low, sent, decided = max(mistakes, default=(0, 0, 0))
    if low > _NEAR_GUESSING:
        yield (
            f"The receiver takes {summary['confusion'][sent][decided]:.0%} of the symbols {sent} "
            f"for {decided}, although the best detector errs at only {best:.2g}. Check that C_0, "
            "C_1, ... stand for the keying's symbols in their order. A receiver that learns needs "
            "every symbol among its --pilots."
        )


def _about_the_decisions(summary: Summary) -> Iterator[str]:
    ber, symbols, best = summary["ber"], summary["data_symbols"], summary["map_ber"]
    if ber is None:
        return
    if ber - 0.5 > _CONVINCING * 0.5 / math.sqrt(symbols) and ber > _CLEARLY_INVERTED:
        yield (
            f"A BER of {ber:.2f} is worse than guessing, so C_on and C_off may be swapped: C_on "
            "must count for bit 1. Check the wiring, or the channel's --polarity."
        )
    elif summary.get("recording") and summary["ber_ci"][0] > best + _CLEAR_LOSS:
        if not summary["keeps_learning"]:
            yield (
                f"The BER is well above the {best:.2g} of the best threshold on one sample. This "
                "receiver's threshold stands still after the pilots, and a recording's level may "
                "drift. Try --receiver blind, which keeps learning, or --fit for more pilots."
            )
    elif summary["late_ber_ci"][0] > _NEAR_GUESSING and best < _USABLE_CHANNEL:
        yield (
            f"The receiver does little better than guessing, although a threshold of "
            f"{summary['map_threshold']} bound receptors would give {best:.2g}. If "
            "it does not learn, set its threshold near that. If it does, give it more pilots."
        )


def _about_the_threshold(summary: Summary) -> Iterator[str]:
    threshold, receptors = summary["late_threshold"], summary["channel"]["receptors"]
    # One more than all receptors is the threshold that never decides 1.
    if threshold is not None and not 0 <= threshold <= receptors + 1:
        yield (
            f"The reported threshold, {threshold:.3g}, lies outside 0 to the {receptors} "
            "receptors. If W is in other units, convert it with a rule, such as threshold := "
            "W * k_off / k_on. Otherwise the receiver has not learnt a usable threshold."
        )
