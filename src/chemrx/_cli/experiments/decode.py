"""The command `chemrx decode`."""

import typing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Flags, Json, Overwrite, Receiver, Seed, with_flags
from chemrx._options import parsing
from chemrx._options.channel import ChannelOptions

if TYPE_CHECKING:
    from chemrx._api.experiments.decode import Decoded

_TRACE_OPTIONS = (
    *("symbol_time", "period", "start", "polarity", "idle", "rate", "time_unit"),
    *("column", "time_column", "sheet", "kd", "receptors"),
)
_DECLARED = typing.get_type_hints(ChannelOptions, include_extras=True)
_Trace = TypedDict("_Trace", {name: _DECLARED[name] for name in _TRACE_OPTIONS})  # type: ignore[misc]
_BITS_A_LINE, _MOST_LISTED = 72, 12


@with_flags(options.MODEL, Flags(_Trace, "Channel"), options.ENGINE, options.WORKERS)
def decode(
    channel: Annotated[str, Option(metavar="FILE", help="The sensor's trace.")],
    receiver: Receiver = "blind",
    preamble: Annotated[
        str | None,
        Option(
            metavar="BITS", help="Known first bits, for the start and as pilots. Or their file."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option("--out", "-o", metavar="FILE", help="A plot (.png, .pdf, .svg) or the bits (.txt)."),
    ] = None,
    channel_set: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Such as k_minus=50.", rich_help_panel="Channel"),
    ] = None,
    runs: Annotated[int | None, Option(help="Cells that vote (9).")] = None,
    seed: Seed = 0,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Read an unknown message from a sensor's trace, by the majority of many cells."""
    found = chemrx.decode(
        channel,
        out,
        receiver=receiver,
        preamble=preamble,
        channel_set=parsing.numbers("--channel-set", channel_set),
        runs=runs,
        seed=seed,
        overwrite=overwrite,
        **shared,
    )
    if json:
        output.as_json(found)
    else:
        _report(found)
    if out:
        output.note(f"Saved to {out}.")


def _report(found: "Decoded") -> None:
    bits, agreement, doubtful = found["bits"], found["agreement"], found["doubtful"]
    lines = [slice(first, first + _BITS_A_LINE) for first in range(0, len(bits), _BITS_A_LINE)]
    output.say("".join(f"{bits[line]}\n" for line in lines))
    if found["text"] is not None:
        output.say(f"As text: {found['text']!r}")
    if not found["reliable"]:
        output.say(f"UNRELIABLE: doubt falls on {len(doubtful):,} of these bits.")
    elif doubtful:
        output.say(f"Doubt falls on {len(doubtful):,} of these bits.")
    cells = "one cell" if found["runs"] == 1 else f"the majority of {found['runs']:,} cells"
    output.say(
        f"{len(bits):,} bits of {found['symbol_seconds']:.5g} s, from {found['start_seconds']:.7g} "
        f"to {found['end_seconds']:.7g} s, by {cells} of {found['receiver']}."
    )
    but = ", unless --preamble or --start tells" * bits.startswith("0")
    output.say(f"Zeros before the first 1 and after the last cannot be seen{but}.")
    if min(agreement) == 1:
        output.say("\nAll cells agree on every bit." if found["runs"] > 1 else "")
    else:
        output.say(
            f"\nAgreement: {sum(agreement) / len(bits):.1%} on average, and {min(agreement):.0%} "
            "at least. Under each bit in tenths, with * for all cells:"
        )
        marks = "".join("*" if share == 1 else str(int(10 * share)) for share in agreement)
        for line in lines:
            output.say(f"{line.start:>6}  {bits[line]}\n{'':8}{marks[line]}")
    if doubtful:
        listed = ", ".join(map(str, doubtful[:_MOST_LISTED]))
        output.say(
            "Doubtful, for a weak majority or because the trace does not bear them out:\n"
            f"  bit{'s' * (len(doubtful) > 1)} {listed}{', ...' * (len(doubtful) > _MOST_LISTED)}"
        )
    if not found["reliable"] and min(agreement) < 1:
        output.say("Where the cells disagree, try more --runs.")
    output.say("\nHelp that the cells had:")
    for line_of_help in found["help"]:
        output.say(f"  {line_of_help}")
