"""The command `chemrx run`."""

from typing import Any

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, Out, Overwrite, Receiver, sharing, with_channel
from chemrx._cli.output import figure, with_interval

_MAX_FRAMES_SHOWN = 40


@sharing(*options.RUN)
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
