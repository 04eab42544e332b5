"""The command `chemrx sweep`."""

from typing import Any

import chemrx
from chemrx._cli import options, output
from chemrx._cli.experiments.tables import (
    RATES,
    Over,
    bound_heading,
    key_headings,
    rate,
    read_over,
    say_remarks,
)
from chemrx._cli.options import Channel, Json, Out, Overwrite, Receiver, sharing, with_channel


@sharing(*options.RUN)
def sweep(
    over: Over,
    receiver: Receiver = "adaptive",
    channel: Channel = "s1",
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Measure the BER at every combination of the given values."""
    keys = read_over(over)
    result = chemrx.sweep(
        receiver, over=keys, out=out, overwrite=overwrite, **with_channel(channel, shared)
    )
    points = output.records(result.drop_dims("frame"))
    if json:
        axes = {key: result[key].values.tolist() for key in keys}
        return output.as_json({"over": axes, "points": points})
    output.table(
        (*key_headings(result, keys), *RATES.values(), bound_heading(result), "events\na symbol"),
        [
            (
                *(f"{point[key]:g}" for key in keys),
                *(rate(point, key) for key in RATES),
                output.figure(point["map_ber"]),
                f"{point['events_per_symbol']:,.0f}",
            )
            for point in points
        ],
    )
    say_remarks(result, points)
    if out:
        output.note(f"Saved to {out}.")
