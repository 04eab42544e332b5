"""The command `chemrx compare`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.experiments.tables import Over, Point, rate, read_over, say_points
from chemrx._cli.options import Channel, Json, Out, Overwrite, with_channel, with_flags


@with_flags(*options.RUN)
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
    output.say(" ".join(verdicts(names, points)) + "\n")

    def difference(point: Point) -> str:
        return "-" if point["receiver"] == names[0] else rate(point, "difference", "+")

    say_points(result, points, [*keys, "receiver"], {f"BER less that\nof {names[0]}": difference})
    output.note(f"Saved to {out}." if out else "Add --out DIR to keep the table and its plot.")


def verdicts(names: Sequence[str], points: Sequence[Point]) -> Iterator[str]:
    """Say of each receiver whether its paired interval sets it apart from the first."""
    for name in names[1:]:
        own = [point for point in points if point["receiver"] == name]
        counts = {
            "fewer": sum(point["difference_high"] < 0 for point in own),
            "more": sum(point["difference_low"] > 0 for point in own),
        }
        clear = [
            f"{kind} errors than {names[0]}" + f" at {count} of {len(own)} points" * (len(own) > 1)
            for kind, count in counts.items()
            if count
        ]
        if clear:
            yield f"{name} makes {', and '.join(clear)}."
        else:
            yield f"These runs cannot tell {name} from {names[0]}."
