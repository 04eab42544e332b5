"""The commands that send frames through a channel: run, baseline and sweep."""

from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, Out, Overwrite, Receiver, sharing
from chemrx._cli.output import figure, with_interval

STUDY = (
    options.model,
    options.link,
    options.framing,
    options.ensemble,
    options.simulator,
    options.compute,
    options.faults,
)
_MAX_FRAMES_SHOWN = 40


def with_channel(channel: str, shared: dict[str, Any]) -> dict[str, Any]:
    """Return the shared options as the keywords of a library call."""
    opened = shared.pop("open_channel")(channel)
    return shared | dict(opened)


@sharing(*STUDY)
def run(
    receiver: Receiver = "adaptive",
    channel: Channel = "s1",
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Send frames into a chemical receiver, and report its BER beside the bounds."""
    result = chemrx.run(receiver, out=out, overwrite=overwrite, **with_channel(channel, shared))
    summary = chemrx.summarize(result)
    if json:
        output.as_json(summary)
    else:
        _report(summary)
    if out:
        output.note(f"Saved to {out}.")


def _report(s: dict[str, Any]) -> None:
    output.say(
        f"{s['receiver']} on {s['channel']['name']}: {s['runs']:,} runs, {s['symbols']:,} symbols, "
        f"engine {s['engine']}, seed {s['seed']}\n"
    )
    frames = zip(s["ber_by_frame"], s["threshold_by_frame"], strict=True)
    rows = [(n, figure(ber), figure(level)) for n, (ber, level) in enumerate(frames, 1)]
    output.table(("frame", "BER", "threshold"), rows[:: -(-len(rows) // _MAX_FRAMES_SHOWN)])
    first, last = s["late_frames"]
    late = f"frames {first}-{last}" if first < last else f"frame {last}"
    rates = [
        (f"chemical receiver, {name}", with_interval(s[key], s[f"{key}_ci"]))
        for name, key in {"all frames": "ber", "frame 1": "first_ber", late: "late_ber"}.items()
    ]
    output.table(
        ("", "BER (95% interval)"),
        [
            *(
                rates
                if s["data_symbols"]
                else [("chemical receiver, pilots", figure(s["pilot_ber"]))]
            ),
            ("the paper's rule, steady state", figure(s["steady_ber"])),
            (f"best single threshold (MAP), {s['map_threshold']}", figure(s["map_ber"])),
        ],
    )
    if s["late_threshold"] is not None:
        output.say(f"Threshold in {late}: {figure(s['late_threshold'])}")
    lapses = [
        key for key in ("erasures", "missed_detections", "missed_resets") if s[key] is not None
    ]
    output.say(", ".join(f"{key.replace('_', ' ')}: {s[key]:,}" for key in lapses).capitalize())
    output.say(f"Reaction events a symbol: {s['events_per_symbol']:,.0f}")


@sharing(options.link)
def baseline(channel: Channel = "s1", json: Json = False, **shared: Any) -> None:
    """Compute a channel's MAP bound, and the exact BER of the paper's learning rule."""
    bounds = chemrx.baseline(**with_channel(channel, shared))
    if json:
        return output.as_json(bounds)
    rows = []
    for stage in bounds.get("stages", [bounds]):
        when = f", from symbol {stage['start']}" if "start" in stage else ""
        rows += [
            (f"best single threshold (MAP){when}", stage["map_threshold"], stage["map_ber"]),
            (
                f"the paper's rule, steady state{when}",
                stage["steady_threshold"],
                stage["steady_ber"],
            ),
        ]
        if "known_history_ber" in stage:
            rows.append((f"previous bits known{when}", None, stage["known_history_ber"]))
    for step in bounds["transient"]:
        rows.append((f"the paper's rule, {step['pilots']} pilots", step["threshold"], step["ber"]))
    output.table(
        (bounds["channel"]["name"], "threshold", "BER"),
        [(name, figure(level, 6), figure(ber, 7)) for name, level, ber in rows],
    )


@sharing(*STUDY)
def sweep(
    over: Annotated[
        list[str],
        Option(metavar="ID=A,B,...", help="A constant, channel parameter or imperfection."),
    ],
    receiver: Receiver = "adaptive",
    channel: Channel = "s1",
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Measure the BER at every combination of the given values."""
    axes = options.lists("--over", "ID=A,B,...", ",", over)
    result = chemrx.sweep(
        receiver, over=axes, out=out, overwrite=overwrite, **with_channel(channel, shared)
    )
    points = output.records(result.drop_dims("frame"))
    if json:
        return output.as_json({"over": axes, "points": points})
    output.table(
        (*axes, "BER (95% interval)", "late BER", "MAP", "events a symbol"),
        [
            (
                *(f"{p[name]:g}" for name in axes),
                *(
                    with_interval(p[k], (p[f"{k}_low"], p[f"{k}_high"]))
                    for k in ("ber", "late_ber")
                ),
                figure(p["map_ber"]),
                f"{p['events_per_symbol']:,.0f}",
            )
            for p in points
        ],
    )
    if out:
        output.note(f"Saved to {out}.")
