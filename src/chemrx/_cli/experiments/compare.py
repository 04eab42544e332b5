"""The command `chemrx compare`."""

from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.experiments.tables import RATES, Over, bound_heading, rate, read_over, say_remarks
from chemrx._cli.options import Channel, Json, Out, Overwrite, sharing, with_channel


@sharing(*options.RUN)
def compare(
    receiver: Annotated[
        list[str],
        Option(
            metavar="NAME|FILE", help="A receiver; give two or more. The first is the reference."
        ),
    ],
    over: Over = None,
    channel: Channel = "s1",
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Run several receivers on the same transmissions. With --over, measure their BER curves.

    --set ID=VALUE goes to every receiver that has the id, and --set NAME:ID=VALUE to one.
    """
    keys = read_over(over)
    result = chemrx.compare(
        receiver, over=keys, out=out, overwrite=overwrite, **with_channel(channel, shared)
    )
    names = result["receiver"].values.tolist()
    rows = output.records(result.drop_dims("frame"))
    each = len(rows) // len(names)
    points = [row for start in range(each) for row in rows[start::each]]
    if json:
        axes = {key: result[key].values.tolist() for key in keys}
        return output.as_json({"receivers": names, "over": axes, "points": points})
    # With one frame, the late BER is the BER.
    rates = {k: v for k, v in RATES.items() if k != "late_ber" or result.sizes["frame"] > 1}
    costs = ("reactions", "events\na symbol")
    delays = ["delay_seconds"] if "delay_seconds" in result and "delay" not in keys else []
    output.table(
        (
            *keys,
            "receiver",
            *("delay, s" for _ in delays),
            *rates.values(),
            f"BER less that\nof {names[0]}",
            bound_heading(result),
            *costs,
        ),
        [
            (
                *(f"{point[key]:g}" for key in keys),
                point["receiver"],
                *(f"{point[key]:g}" for key in delays),
                *(rate(point, key) for key in rates),
                "-" if point["receiver"] == names[0] else rate(point, "difference", "+"),
                output.figure(point["map_ber"]),
                f"{point['reactions']:.0f}",
                f"{point['events_per_symbol']:,.0f}",
            )
            for point in points
        ],
    )
    say_remarks(result, points)
    output.note(f"Saved to {out}." if out else "Add --out DIR to keep the table and its plot.")
