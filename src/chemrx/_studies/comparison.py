"""Several receivers on the same transmissions, with their paired differences."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from chemrx._advice import results as advice
from chemrx._ensemble.ensemble import Ensemble
from chemrx._ensemble.execution import Execution
from chemrx._errors import InputError
from chemrx._link.channels.base import ChannelModel
from chemrx._model import isolate
from chemrx._model.flat_model import FlatModel
from chemrx._options.run import RunOptions
from chemrx._results import dataset
from chemrx._results.intervals import Sample, paired_difference
from chemrx._results.scores import Scores
from chemrx._results.summary import summarize
from chemrx._studies import grid
from chemrx._studies.axes import Over, at_point, points, read_axes

_DIFFERENCES = {"difference": "ber", "late_difference": "late_ber", "hard_difference": "hard_ber"}
_FURTHER = {
    "reactions": "reactions in the receiver, without those of attached receptors",
    **{key: f"{name} less the first receiver's, run by run" for key, name in _DIFFERENCES.items()},
    **{
        f"{key}_{end}": f"{end} end of the 95% interval of {key}"
        for key in _DIFFERENCES
        for end in ("low", "high")
    },
}
# The settings in which the receivers may differ. The rest they share.
_TIMING = ("delay_seconds", "nominal_seconds")
_OWN = ("receiver", "set", "ports", "pattern", "model_sha256")


def measure_comparison(
    models: Mapping[str, FlatModel],
    link: ChannelModel,
    over: Over,
    options: RunOptions,
    execution: Execution,
) -> xr.Dataset:
    """Return what `chemrx.compare` describes."""
    axes = read_axes(over)
    planned = [_paired(at_point(models, link, point, options)) for point in points(axes)]
    settings = _settings(list(models), planned[0]) | {"over": axes}
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in models}
    reactions = {name: _reactions(model) for name, model in models.items()}
    distinct = _distinct(planned)
    with execution.begin(settings) as pool:
        execution.announce(planned[0][0], sum(each.runs for each in distinct.values()))
        label = execution.label("Runs of all receivers")
        results = grid.results(distinct, pool, execution.folder, label)
        measured = {
            _identity(ensemble): (summarize(result), _samples(result))
            for ensemble, result in zip(distinct.values(), results, strict=True)
        }
        for ensembles in planned:
            reference = None
            for name, ensemble in zip(models, ensembles, strict=True):
                summary, samples = measured[_identity(ensemble)]
                differences = _differences(samples, reference)
                rows[name].append({**summary, **differences, "reactions": reactions[name]})
                reference = reference or samples
        coords = {"receiver": list(models), **axes}
        table = grid.tabulate([row for name in models for row in rows[name]], coords, _FURTHER)
        result = dataset.described(table, "comparison", settings)
        if execution.folder:
            grid.save(execution.folder, result, list(coords), "compare")
    for name, summaries in rows.items():
        for point in summaries:
            if advice.warn(point, f"{name}: "):
                break
    return result


def _distinct(planned: Sequence[Sequence[Ensemble]]) -> dict[str, Ensemble]:
    """Return the ensembles to run, by the name of their folder.

    A receiver that lacks the constant being varied is the same at every point, and runs once.
    """
    first: dict[str, tuple[str, Ensemble]] = {}
    for n, ensembles in enumerate(planned, 1):
        for place, ensemble in enumerate(ensembles, 1):
            first.setdefault(_identity(ensemble), (f"{n:04d}-{place}", ensemble))
    return dict(first.values())


def _identity(ensemble: Ensemble) -> str:
    return json.dumps(ensemble.settings)


def _settings(names: Sequence[str], ensembles: Sequence[Ensemble]) -> dict[str, Any]:
    """Return what the receivers share, and under "receivers" what each has of its own."""
    shared = {key: value for key, value in ensembles[0].settings.items() if key not in _OWN}
    own = [
        {"name": name} | {key: each.settings[key] for key in _OWN}
        for name, each in zip(names, ensembles, strict=True)
    ]
    if "waveform" in shared:
        shared["waveform"] = {k: v for k, v in shared["waveform"].items() if k not in _TIMING}
        for entry, each in zip(own, ensembles, strict=True):
            entry |= each.simulation.link.timing.choices()
    return shared | {"receivers": own}


def _paired(ensembles: Sequence[Ensemble]) -> list[Ensemble]:
    """Make the data symbols of these ensembles alike, whatever the receivers' pilot patterns."""
    frames = {(each.settings["pilots"], each.settings["data"]) for each in ensembles}
    if len(frames) > 1:
        raise InputError("The receivers are set to different frames. Give --pilots and --data.")
    return [
        dataclasses.replace(
            grid.require_data(each),
            simulation=dataclasses.replace(each.simulation, paired=True),
            settings=each.settings | {"paired": True},
        )
        for each in ensembles
    ]


def _reactions(model: FlatModel) -> int:
    return len(isolate.chemistry(model, model.inputs.values()).network.reactions)


def _samples(result: xr.Dataset) -> dict[str, Sample]:
    soft, hard = (Scores.of(result, ~result["pilot"].values, hard=kind) for kind in (False, True))
    return {"ber": soft.overall(), "late_ber": soft.late(), "hard_ber": hard.overall()}


def _differences(
    samples: Mapping[str, Sample], reference: Mapping[str, Sample] | None
) -> dict[str, float]:
    found: dict[str, float] = {}
    for key, name in _DIFFERENCES.items():
        values = paired_difference(samples[name], reference[name]) if reference else (0.0,) * 3
        found |= zip((key, f"{key}_low", f"{key}_high"), values, strict=True)
    return found
