"""Decodes generated traces of many kinds, and tries wrong symbol times and noise on decode.

    python scripts/measure/decode_generated.py [--first SEED] [--count N]

The traces are those of tests/messages.py. It needs the compiled engine.
"""

import argparse
import logging
import sys
from collections import Counter
from pathlib import Path

from rapidfuzz.distance import Levenshtein

import chemrx

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
import messages

WRONG_FACTORS = (0.5, 2, 1.3, 1 / 3, 3, 0.7)


def decoded(table, symbol_time: float):
    try:
        options = {"time_unit": "s", "engine": "compiled", "workers": 1}
        return chemrx.decode(table, symbol_time=symbol_time, **options)
    except chemrx.InputError:
        return None


def outcome(found, sent: str | None) -> str:
    if found is None:
        return "refused"
    if sent and (edits := Levenshtein.distance(found["bits"], sent)) <= 0.01 * len(sent):
        return "within 1%" if edits else "exact"
    if not found["reliable"]:
        return "wrong, called unreliable"
    return "wrong, with doubtful bits" if found["doubtful"] else "wrong, without a doubt"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=20000)
    parser.add_argument("--count", type=int, default=84)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    right, wrong, noise = Counter(), Counter(), Counter()
    for seed in range(options.first, options.first + options.count):
        sent = messages.message(seed, nominal=1.0)
        right[outcome(decoded(sent.table, 1), sent.visible)] += 1
        factor = WRONG_FACTORS[seed % len(WRONG_FACTORS)]
        wrong[outcome(decoded(sent.table, factor), sent.visible)] += 1
        kind = messages.NOISES[seed % len(messages.NOISES)]
        noise[outcome(decoded(messages.noise(kind, seed), 1), None)] += 1
    for name, counts in (("Messages", right), ("Wrong symbol time", wrong), ("Noise", noise)):
        print(f"{name}: {dict(counts.most_common())}")


if __name__ == "__main__":
    main()
