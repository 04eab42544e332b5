"""The command `chemrx baseline`."""

from typing import Any

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, sharing, with_channel
from chemrx._cli.output import figure


@sharing(options.CHANNEL)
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
