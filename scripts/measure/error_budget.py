"""Prints each recording's error budget, and whether following its advice lowers a cell's BER.

    python scripts/measure/error_budget.py [--data FOLDER] [--family SEED]

FOLDER/recordings holds the vapour and salt recordings. The generated family needs no files.
"""

import argparse
import logging
import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
import waveforms

import chemrx

RECEIVERS = ("lean", "tracking", "blind")
RUNS = {"runs": 16, "engine": "compiled", "workers": 1}
CONVINCING = 2  # standard errors


def recordings(data):
    found = {name: waveforms.recording(data, name) for name in waveforms.RECORDINGS}
    salt = data / "recordings" / "salt-262ms"
    first = chemrx.make_channel(salt / "1.txt", bits=salt / "1-bits.txt", symbol_time=0.262)
    return found | {"salt-262ms/1": first}


def follow(receiver, channel):
    """Print the BER before and after the advice, and return what came of it."""
    before = chemrx.summarize(chemrx.run(receiver, channel, **RUNS))
    change = dict(before["advice"]["change"]) if before["advice"] else {}
    line = f"  {receiver:10}{before['ber']:8.4f}"
    if not change:
        print(line, before["advice"]["text"] if before["advice"] else "")
        return "no flag"
    other, counts = change.pop("receiver", receiver), change.pop("set", None)
    changed = chemrx.make_channel(channel, set=change)
    # A fresh seed, so that the luck which may have prompted the advice is not repeated.
    after = chemrx.summarize(chemrx.run(other, changed, set=counts, seed=1, **RUNS))
    gain = (before["ber"] - after["ber"]) / np.hypot(before["ber_se"], after["ber_se"])
    outcome = "lower" if gain > CONVINCING else "higher" if gain < -CONVINCING else "unclear"
    print(f"{line} -> {after['ber']:.4f} {outcome:8}{before['advice']['flags']}", flush=True)
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--family", type=int, default=8)
    arguments = parser.parse_args()
    logging.getLogger("chemrx").setLevel(logging.ERROR)
    groups = {"Recordings": recordings(arguments.data)} if arguments.data else {}
    groups["Generated"] = waveforms.family(arguments.family)
    for group, channels in groups.items():
        outcomes = Counter()
        for name, channel in channels.items():
            budget = chemrx.baseline(channel)
            print(name, *(f"{key} {budget[key]:.2g}" for key in ("sensor_ber", "equaliser_ber")))
            outcomes.update(follow(receiver, channel) for receiver in RECEIVERS)
        print(f"{group}: {dict(outcomes)}\n")


if __name__ == "__main__":
    main()
