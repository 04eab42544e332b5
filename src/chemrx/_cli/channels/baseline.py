"""The command `chemrx baseline`."""

from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, sharing, with_channel
from chemrx._cli.output import figure


@sharing(options.CHANNEL)
def baseline(
    channel: Channel = "s1",
    pilots: Annotated[
        int | None, Option(help="Symbols at a recording's start that are not scored (20).")
    ] = None,
    json: Json = False,
    **shared: Any,
) -> None:
    """Compute the BER of ideal detectors on a channel, and of the paper's learning rule."""
    bounds = chemrx.baseline(pilots=pilots, **with_channel(channel, shared))
    if json:
        return output.as_json(bounds)
    if "rise_ber" in bounds:
        return _report_waveform(bounds)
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


def _report_waveform(bounds: dict[str, Any]) -> None:
    rows = []
    for stage in bounds.get("stages", [bounds]):
        when = f", from symbol {stage['start']}" if "start" in stage else ""
        rise = f"ideal rise detector, less {stage['rise_share']:g} of the symbol before"
        for name, key in (("one-sample bound (MAP)", "map"), (rise, "rise")):
            instant, level, ber = (stage[f"{key}_{x}"] for x in ("instant", "threshold", "ber"))
            shown = figure(ber) if ber >= 1e-12 else "below 1e-12"
            rows.append((name + when, f"{instant:.2f}", figure(level), shown))
    output.table((bounds["channel"]["name"], "instant (symbols)", "threshold", "BER"), rows)
    if "pilots" in bounds:
        output.say(
            f"Scored on the {bounds['data_symbols']:,} symbols after the first {bounds['pilots']}. "
            "Both detectors are fitted on those, so they are optimistic."
        )
