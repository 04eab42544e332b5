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
        for name, moments in _recorded(result, shared["record"] or []).items():
            output.say(
                f"{name} at a symbol's end: mean {moments['mean']:.4g}, sd {moments['sd']:.3g}"
            )
    if out:
        output.note(f"Saved to {out}.")


def _report(s: dict[str, Any]) -> None:
    from chemrx._results.remarks import remarks  # it needs SciPy, which --help must not wait for

    output.say(
        f"{s['receiver']} on {s['channel']['name']}: {s['runs']:,} runs, {s['symbols']:,} symbols, "
        f"engine {s['engine']}, seed {s['seed']}\n"
    )
    if s["frames"] > 1:
        frames = zip(s["ber_by_frame"], s["threshold_by_frame"], strict=True)
        rows = [(n, figure(ber), figure(level)) for n, (ber, level) in enumerate(frames, 1)]
        output.table(("frame", "BER", "threshold"), rows[:: -(-len(rows) // _MAX_FRAMES_SHOWN)])
    first, last = s["late_frames"]
    late = f"frames {first}-{last}" if first < last else f"frame {last}"
    output.table(("", "BER (95% interval)"), [*_rates(s, late), *_bounds(s)])
    for remark in remarks(s):
        output.say(remark)
    if s["late_threshold"] is not None:
        output.say(f"Threshold in {late}: {figure(s['late_threshold'])}")
    lapses = [
        key for key in ("erasures", "missed_detections", "missed_resets") if s[key] is not None
    ]
    output.say(", ".join(f"{key.replace('_', ' ')}: {s[key]:,}" for key in lapses).capitalize())
    binding = ", with the receptors' own" if "symbol_seconds" in s else ""
    output.say(f"Reaction events a symbol{binding}: {s['events_per_symbol']:,.0f}")


def _rates(s: dict[str, Any], late: str) -> list[tuple[str, str]]:
    if not s["data_symbols"]:
        return [("chemical receiver, pilots", figure(s["pilot_ber"]))]
    keys = {"chemical receiver, all frames": "ber"}
    if s["frames"] > 1:
        keys |= {
            "chemical receiver, frame 1": "first_ber",
            f"chemical receiver, {late}": "late_ber",
        }
    keys["its hard decisions, all frames"] = "hard_ber"
    return [(name, with_interval(s[key], s[f"{key}_ci"])) for name, key in keys.items()]


def _bounds(s: dict[str, Any]) -> list[tuple[str, str]]:
    if "symbol_seconds" in s:
        return [(f"one-sample bound, threshold {s['map_threshold']}", figure(s["map_ber"]))]
    return [
        ("the paper's rule, steady state", figure(s["steady_ber"])),
        (f"best single threshold (MAP), {s['map_threshold']}", figure(s["map_ber"])),
    ]


def _recorded(result: Any, ids: list[str]) -> dict[str, dict[str, float]]:
    """Return each recorded id's mean and standard deviation over the ends of all symbols."""
    columns = {name: result.get(f"recorded_{name}", result.get(name)) for name in ids}
    return {n: {"mean": float(c.mean()), "sd": float(c.std())} for n, c in columns.items()}
