"""Measures every table of docs/receivers.md. It is slow, and resumes."""

import argparse
from pathlib import Path

import numpy as np

import chemrx

LEARNERS = ("adaptive", "adaptive-tuned", "tracking", "feedback")
FIXED = ("boltzmann", "fixed")
PAPER = ("s1", "s2", "s3")
FAST = {"engine": "compiled", "progress": True}


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def with_interval(summary, key):
    low, high = summary[f"{key}_ci"]
    return f"{summary[key]:.4f} ± {(high - low) / 2:.4f}"


def channels(given):
    found = {name: chemrx.make_channel(name) for name in PAPER}
    for name, memory in (("salt-875ms", 0), ("salt-437ms", 1)) if given.testbed else ():
        found[name] = chemrx.make_channel(given.testbed / f"{name}.csv", kd=30, memory=memory)
    return found


def pairs(known):
    wanted = {
        "adaptive": (*PAPER, "salt-875ms"),
        "adaptive-tuned": ("s1",),
        "tracking": (*PAPER, "salt-875ms"),
        "feedback": ("s1", "salt-437ms"),
    } | dict.fromkeys(FIXED, PAPER)
    return [(r, name) for name in known for r, names in wanted.items() if name in names]


def measure(given, receiver, name, channel):
    # A receiver that does not learn is the same in every frame, and needs no pilots.
    frames = {"frames": 1, "pilots": 0, "data": 100} if receiver in FIXED else {}
    out = given.out / f"{receiver}_{name}"
    return chemrx.summarize(
        chemrx.run(receiver, channel, runs=given.runs, out=out, **frames, **FAST)
    )


def ber(given):
    known, rows = channels(given), []
    for receiver, name in pairs(known):
        s = measure(given, receiver, name, known[name])
        keys = ("first_ber", "late_ber", "ber")
        rates = ["-" if receiver in FIXED and k != "ber" else with_interval(s, k) for k in keys]
        rows.append((name, f"`{receiver}`", *rates, f"{s['map_ber']:.4f}"))
    table(("Channel", "Receiver", "Frame 1", "Frames 16-20", "All frames", "Best threshold"), rows)


def cost(given):
    rows = []
    for receiver in (*LEARNERS, *FIXED):
        s, report = measure(given, receiver, "s1", "s1"), chemrx.check(receiver)
        learnt = np.array(s["ber_by_frame"]) < 2 * s["late_ber"]
        sizes = len(report.species), len(report.reactions), report.highest_order
        rows.append(
            (
                f"`{receiver}`",
                "-" if receiver in FIXED else learnt.argmax() + 1,
                *sizes,
                f"{sum(report.species.values()):.0f}",
                f"{s['events_per_symbol']:,.0f}",
                f"{s['missed_resets']:,} of {s['symbols']:,}",
            )
        )
    header = ("Receiver", "Frames to learn", "Species", "Reactions", "Highest order")
    table((*header, "Molecules at the start", "Events a symbol", "Missed resets"), rows)


def step(given):
    """Count the pilots until the mean threshold has made 90% of its way to each new level."""
    noise = {250: {"noise": 7.5e19}, 500: {"noise": 1.5e19}}
    plan = {"frames": 1, "pilots": 750, "data": 0, "realign": True, "runs": 96}
    rows = []
    for receiver in LEARNERS[:3]:
        out = given.out / f"{receiver}_step"
        result = chemrx.run(
            receiver, chemrx.make_channel("s1", changes=noise), out=out, **plan, **FAST
        )
        stages = result["threshold"].mean("run").values.reshape(3, 125, 2).mean(axis=2)
        levels = stages[:, -25:].mean(axis=1)
        shares = (stages[1:] - levels[:2, None]) / np.diff(levels)[:, None]
        errors = result["error"].mean("run").values.reshape(3, 250)[1:, :50].mean(axis=1)
        rows.append(
            (
                f"`{receiver}`",
                *(2 * (shares > 0.9).argmax(axis=1) + 2),
                *(f"{e:.3f}" for e in errors),
            )
        )
    header = ("Receiver", "Pilots to follow the rise", "Pilots to follow the fall")
    table((*header, "BER of 50 pilots after the rise", "After the fall"), rows)


def confirm(given):
    known, rows = channels(given), []
    for receiver in (*LEARNERS[1:], *FIXED):
        name = "salt-437ms" if receiver == "feedback" and given.testbed else "s3"
        plan = {"frames": 1, "pilots": 0, "data": 150} if receiver in FIXED else {"frames": 6}
        found = [
            chemrx.summarize(
                chemrx.run(
                    receiver,
                    known[name],
                    runs=16,
                    seed=1,
                    engine=engine,
                    out=given.out / f"{receiver}_{name}_{engine}",
                    **plan,
                )
            )
            for engine in ("roadrunner", "compiled")
        ]
        rows.append((f"`{receiver}`", name, *(with_interval(s, "ber") for s in found)))
    table(("Receiver", "Channel", "RoadRunner", "Compiled"), rows)


def robustness(given):
    found = {}
    for receiver in (*LEARNERS, *FIXED):
        plan = {"frames": 1, "pilots": 0, "data": 60} if receiver in FIXED else {"frames": 4}
        start = {"W": 9} if receiver.startswith("adaptive") else {}
        out = given.out / f"{receiver}_robustness"
        found[receiver] = chemrx.robustness(
            receiver, "s3", runs=32, set=start, out=out, **plan, **FAST
        )
    faults = found["adaptive"]["imperfection"].values.tolist()
    rows, worst = [], []
    for receiver, result in found.items():
        levels = result["tolerance"].to_series().fillna(np.inf).reindex(faults)
        cells = ["-" if v != v else "never" if v == np.inf else f"{v:.2g}" for v in levels]
        rows.append((f"`{receiver}`", f"{float(result['ber']):.3f}", *cells))
        ratios = (result["ber_scaled"].max("scale") / result["ber"]).to_series()
        harmful = ", ".join(f"`{k}` {ratio:.1f}" for k, ratio in ratios[ratios > 1.5].items())
        worst.append((f"`{receiver}`", harmful))
    table(("Receiver", "Ideal BER", *(f"`{name}`" for name in faults)), rows)
    table(("Receiver", "Constants, each with the factor by which the BER grows"), worst)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ber, cost, step, confirm, robustness)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=parts, action="append", help="only this table")
    parser.add_argument("--testbed", type=Path, help="the folder of the two salt files")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--out", type=Path, default=Path("results/compare"))
    arguments = parser.parse_args()
    for part in arguments.part or parts:
        parts[part](arguments)
