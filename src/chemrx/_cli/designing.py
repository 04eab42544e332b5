"""The commands that make and probe receivers: train, tune and robustness."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import chemrx
from chemrx._cli import options, output
from chemrx._cli.options import Channel, Json, Out, Overwrite, Receiver, Seed, sharing
from chemrx._cli.output import figure, with_interval
from chemrx._cli.running import STUDY, with_channel

ReceiverFile = Annotated[
    Path, Option("--out", "-o", metavar="FILE", help="The receiver to write: .ant or .xml.")
]
_TEST_SYMBOLS = 200_000


@sharing(options.link)
def train(
    out: ReceiverFile,
    channel: Channel = "s1",
    samples: Annotated[int, Option(help="Training samples.")] = 10_000,
    seed: Seed = 0,
    method: Annotated[str, Option(help="conditional, or paper.")] = "conditional",
    learning_rate: Annotated[float | None, Option(help="For the paper's method.")] = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Train a Boltzmann machine, and write it as a chemical receiver."""
    given = with_channel(channel, shared)
    link = chemrx.make_channel(given.pop("channel"), **given)
    machine = chemrx.train(
        link,
        samples=samples,
        seed=seed,
        method=method,
        learning_rate=learning_rate,
        out=out,
        overwrite=overwrite,
    )
    report = {
        **machine.origin,
        "bias": machine.bias,
        "weights": machine.weights.tolist(),
        "hypothetical_ber": machine.hypothetical_ber(link, symbols=_TEST_SYMBOLS, seed=seed),
        "map_ber": chemrx.baseline(link)["map_ber"],
    }
    if json:
        output.as_json(report)
    else:
        output.say(
            f"Trained on {report['samples']:,} samples of {link.name}: bias {machine.bias:.3g}, "
            f"{len(machine.weights)} weights from {machine.weights.min():.3g} to "
            f"{machine.weights.max():.3g}.\nBER without chemistry on that channel: "
            f"{figure(report['hypothetical_ber'])}. Best threshold on the bound count: "
            f"{figure(report['map_ber'])}."
        )
    output.note(f"Wrote {out}. Pass it to `chemrx run --receiver`.")


@sharing(
    options.model, options.link, options.framing, options.simulator, options.compute, options.faults
)
def tune(
    out: ReceiverFile,
    vary: Annotated[
        list[str], Option(metavar="ID=LOW:HIGH", help="A constant or count to search.")
    ],
    receiver: Receiver = "adaptive",
    channel: Annotated[
        list[str] | None, Option(metavar="NAME|FILE", help="Repeat it for several channels (s1).")
    ] = None,
    objective: Annotated[str, Option(help="The frames that count: all, late or first.")] = "all",
    trials: Annotated[int, Option(help="Candidates to try. Raise it to search on.")] = 60,
    runs: Annotated[int, Option(help="Runs for each candidate and channel.")] = 32,
    validation_runs: Annotated[int, Option(help="Runs on a fresh seed at the end.")] = 128,
    max_spread: Annotated[float | None, Option(help="Largest over smallest rate constant.")] = None,
    max_molecules: Annotated[float | None, Option(help="Molecules at the start.")] = None,
    max_events_per_symbol: Annotated[float | None, Option(help="Mean reaction events.")] = None,
    state: Annotated[
        Path | None, Option(metavar="DIR", help="Resume from here (FILE.tuning).")
    ] = None,
    seed: Seed = 0,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Search constants and counts for the lowest BER, and write the best receiver."""
    opened = list(map(shared.pop("open_channel"), channel or ["s1"]))
    report = chemrx.tune(
        receiver,
        [given.pop("channel") for given in opened],
        vary=options.lists("--vary", "ID=LOW:HIGH", ":", vary),
        objective=objective,
        trials=trials,
        runs=runs,
        validation_runs=validation_runs,
        max_spread=max_spread,
        max_molecules=max_molecules,
        max_events_per_symbol=max_events_per_symbol,
        state=state,
        seed=seed,
        out=out,
        overwrite=overwrite,
        **opened[0],
        **shared,
    )
    if json:
        output.as_json(report)
    else:
        output.table(("id", "tuned value"), [(k, f"{v:g}") for k, v in report["values"].items()])
        output.table(
            ("on a fresh seed", "BER (95% interval)", "late BER", "events a symbol"),
            [
                (
                    f"{s['channel']}, {name}",
                    *(with_interval(s[key], s[f"{key}_ci"]) for key in ("ber", "late_ber")),
                    f"{s['events_per_symbol']:,.0f}",
                )
                for name, stage in (("as given", "start"), ("tuned", "validation"))
                for s in report[stage]
            ],
        )
    if not report["within_limits"]:
        output.note("Warning: on the fresh seed the events exceed the limit. Lower it a little.")
    output.note(f"Wrote {out}.")


@sharing(*STUDY)
def robustness(
    receiver: Receiver = "adaptive",
    channel: Channel = "s1",
    only: Annotated[
        list[str] | None, Option(metavar="NAME", help="Try only this imperfection or constant.")
    ] = None,
    factor: Annotated[float, Option(help="Divide and multiply each constant by this.")] = 2.0,
    out: Out = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **shared: Any,
) -> None:
    """Find how much of each imperfection doubles the BER, and which constants matter most."""
    result = chemrx.robustness(
        receiver,
        only=only or None,
        factor=factor,
        out=out,
        overwrite=overwrite,
        **with_channel(channel, shared),
    )
    faults = output.records(result[["tolerance", "borne", "not_borne"]])
    scaled = dict(
        zip(result["constant"].values.tolist(), result["ber_scaled"].values.tolist(), strict=True)
    )
    if json:
        return output.as_json(
            {"ber": float(result["ber"]), "tolerances": faults, "ber_scaled": scaled}
        )
    output.say(f"BER as given: {figure(float(result['ber']))}\n")
    if faults:
        output.table(
            ("imperfection", "doubles the BER at", "borne", "not borne"),
            [(name, *(figure(v, 2) for v in values)) for name, *values in map(dict.values, faults)],
        )
    if scaled:
        output.table(
            ("constant", f"BER at 1/{factor:g}", f"BER at {factor:g} times"),
            [(name, *map(figure, rates)) for name, rates in scaled.items()],
        )
