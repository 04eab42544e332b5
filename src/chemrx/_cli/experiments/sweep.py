"""The command `chemrx sweep`."""

from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, Out, Overwrite, Receiver, sharing, with_channel
from chemrx._cli.output import figure, with_interval
from chemrx._options import parsing


@sharing(*options.RUN)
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
    axes = parsing.lists("--over", "ID=A,B,...", ",", over)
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
