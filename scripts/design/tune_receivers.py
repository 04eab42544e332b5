"""Repeats the searches that gave `lean` and `blind` their constants. It is slow, and resumes.

Each starts from values worked out for the design, and refines those that matter most.
"""

import argparse
import json
import sys
from pathlib import Path

import chemrx

sys.path.insert(0, str(Path(__file__).parents[1]))
import waveforms

STRAY = dict.fromkeys(("background_st", "background_pm", "background_dm"), 0.01)
# One long frame meets the threshold of frames 16-20, and scores four times as many of its symbols.
SETTLED = {"frames": 1, "pilots": 180, "data": 320}
ONE_RUN = {"runs": 1, "engine": "compiled", "workers": 1}


def lean(data):
    """Return each searched id with its start and bounds, the conditions, and the effort."""
    searched = {
        "k_learn": (0.017, 0.013, 0.022),
        "drop": (0.58, 0.52, 0.64),
        "k_crowd": (0.0014, 0.0012, 0.0016),
        "k_shift": (4.4e-4, 3.4e-4, 6e-4),
        "k_settle": (1.05, 0.85, 1.3),
        "k_on": (1.11, 1.08, 1.14),
    }
    # The candidates differ by a few percent, which plain counting would not resolve.
    rare = {**SETTLED, "rare": True}
    salt = {"channel": data / "testbed" / "salt-875ms.csv", "kd": 30}
    unequal = {"channel": "s3", "spread_constants": 0.3, **SETTLED, "data": 60}
    many, frugal = {"channel": "s2", "receptors": 100}, {"max_events_per_symbol": 3950}
    # These targets lie a little below what lean must reach, so that fresh runs still reach it.
    conditions = {
        "s1": {"channel": "s1", "target": 0.007, **rare, **frugal, "runs": 128, "weight": 3},
        "s2": {"channel": "s2", "target": 0.018, **rare, "runs": 128, "weight": 3},
        "s3": {"channel": "s3", "target": 0.0455, **SETTLED, "runs": 64},
        "salt": {**salt, "target": 0.0063, **rare, "weight": 0.3},
        "first frame": {"channel": "s1", "target": 0.019, "frames": 1, "runs": 512, "weight": 0.1},
        "unequal cells": {**unequal, "target": 0.054, "runs": 192, "weight": 2},
        "stray light": {"channel": "s1", "target": 0.01, "frames": 12, **STRAY, "weight": 0.1},
        "10 receptors": {"channel": "s2", "receptors": 10, "target": 0.099, **SETTLED},
        "100 receptors": {**many, "target": 0.0026, **rare, "weight": 0.3},
    }
    return searched, conditions, {"trials": 37, "runs": 32, "validation_runs": 256}


def blind(data):
    """Return the same for `blind`, on the recordings and on generated waveforms."""
    searched = {
        "k_mature+k_forget": (0.13, 0.11, 0.155),
        "k_echo": (0.0012, 0.00095, 0.0015),
        "k_raise+k_lower": (0.57, 0.35, 0.9),
        "k_repay": (0.0133, 0.006, 0.03),
        "k_note": (0.1, 0.04, 0.3),
        "W": (2400, 1500, 3600),
    }
    goals = dict(zip(waveforms.RECORDINGS, (0.13, 0.01, 0.005, 0.008, 0.03), strict=True))
    conditions = {
        name: {"channel": waveforms.recording(data, name), "target": goal, "weight": 0.5}
        for name, goal in goals.items()
    } | {name: {"channel": channel} for name, channel in waveforms.family(seed=1).items()}
    for condition in conditions.values():
        condition["floor"] = 0.01
        # The timer is not searched, so ST-ES is placed once, and not for each candidate.
        placed = chemrx.run("blind", condition["channel"], set=start_of(searched), **ONE_RUN)
        condition["delay"] = chemrx.summarize(placed)["delay_seconds"]
    return searched, conditions, {"trials": 46, "runs": 32, "validation_runs": 64}


def start_of(searched):
    return {each: value for name, (value, *_) in searched.items() for each in name.split("+")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("receiver", choices=SEARCHES)
    parser.add_argument("--data", type=Path, required=True, help="holds testbed/ and recordings/")
    parser.add_argument("--out", type=Path, default=Path("results/tuning"))
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    searched, conditions, effort = SEARCHES[given.receiver](given.data)
    report = chemrx.tune(
        given.receiver,
        set=start_of(searched),
        vary={name: bounds for name, (_, *bounds) in searched.items()},
        conditions=conditions,
        max_symbol_seconds=60,
        engine="compiled",
        out=given.out / f"{given.receiver}.ant",
        workers=given.workers,
        progress=True,
        **effort,
    )
    print(json.dumps(report["values"], indent=1))
    for before, after in zip(report["start"], report["validation"], strict=True):
        print(f"{after['condition']}: {before['ber']:.4f} at the start, {after['ber']:.4f} tuned")


SEARCHES = {"lean": lean, "blind": blind}

if __name__ == "__main__":
    main()
