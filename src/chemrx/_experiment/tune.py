"""Searches a receiver's constants and counts for the lowest BER."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import chemrx
from chemrx import _progress
from chemrx._engines.protocol import ExplosionError
from chemrx._errors import InputError, RunError, choice, number, whole
from chemrx._experiment import grid, search
from chemrx._experiment.connect import channel_for
from chemrx._experiment.limits import Limits, static_cost
from chemrx._experiment.pool import Pool, open_pool
from chemrx._experiment.saving import receiver_path
from chemrx._experiment.search import Axis, Trial, Values
from chemrx._experiment.study import design, known_options
from chemrx._experiment.summary import plain
from chemrx._files import PathLike, write_new
from chemrx._link.channel import Channel
from chemrx._link.factory import ChannelLike
from chemrx._link.scenarios import NAMED
from chemrx._model.load import ModelLike, load
from chemrx._model.model import Model
from chemrx._model.writing import formats

OBJECTIVES = {"all": "ber", "late": "late_ber", "first": "first_ber"}
# Any trial outside the limits scores above this, and so worse than any BER.
_INFEASIBLE = 1.0
_FINALISTS = 3
_SEARCH, _PLAYOFF, _VALIDATION = range(3)


def tune(
    receiver: ModelLike = "adaptive",
    channels: ChannelLike | Sequence[ChannelLike] = "s1",
    *,
    vary: Mapping[str, tuple[float, float]],
    objective: str = "all",
    trials: int = 60,
    runs: int = 32,
    validation_runs: int = 128,
    max_spread: float | None = None,
    max_molecules: float | None = None,
    max_events_per_symbol: float | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    state: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Search the (low, high) bounds in `vary`, and return the best "values" with their record.

    The score is the geometric mean over the channels of the BER of "all", the "late" or the
    "first" frames. The limits bound the ratio of the largest to the smallest rate constant, the
    molecules at the start, and the mean reaction events in a symbol. "validation" and "start"
    measure the tuned and the given receiver on a seed that the search never saw.

    `out` saves the receiver (.ant or .xml). The search resumes from the folder `state`, which is
    `out` plus ".tuning" unless given. Other options are those of `run`.

        chemrx.tune("tracking", ["s1", "s3"], vary={"k_off": (0.02, 0.04)}, engine="compiled")
    """
    known_options(options)
    search.library()
    path = None if out is None else receiver_path(out, overwrite=True)
    folder = Path(state) if state else path and path.with_name(f"{path.name}.tuning")
    if path and folder and not (folder / search.JOURNAL).exists():
        receiver_path(path, overwrite=overwrite)
    model = load(receiver, set=options.pop("set", None), ports=options.pop("ports", None))
    shared = [options.pop(key, None) for key in ("kd", "receptors", "memory")]
    listed = channels if isinstance(channels, list | tuple) else [channels]
    if not listed or not vary:
        raise InputError("Tuning needs a channel and something to vary: --vary ID=LOW:HIGH.")
    axes = {name: _axis(model, name, bounds) for name, bounds in vary.items()}
    trials, seed = whole("trials", trials, 2, 100_000), whole("seed", seed)
    judge = _Judge(
        model,
        _open_channels(model, list(listed), *shared),
        OBJECTIVES[choice("objective", objective, OBJECTIVES)],
        Limits(max_spread, max_molecules, max_events_per_symbol),
        seed,
        options,
    )
    whole("validation_runs", validation_runs, 2)
    studies = [grid.require_data(design(model, c, runs=runs, **options)) for c in judge.channels]
    settings = studies[0].settings | {
        "channel": [study.settings["channel"] for study in studies],
        "vary": {name: [axis.low, axis.high] for name, axis in axes.items()},
        "objective": objective,
        "limits": dataclasses.asdict(judge.limits),
        "seed": seed,
    }
    start = {name: model._network.values[name] for name in axes}
    with grid.claimed(folder, settings, overwrite), open_pool(workers, scheduler) as pool:
        with _progress.bar("Trials", trials, progress) as advance:
            history = search.search(
                axes,
                start,
                lambda values, generation: judge.trial(pool, values, runs, _SEARCH, generation),
                trials,
                seed,
                folder,
                advance,
            )
        best = _playoff(judge, pool, history, start, axes, 2 * runs)
        checks = {
            key: judge.measure(pool, values, validation_runs, judge.seed_for(_VALIDATION))
            for key, values in (("start", start), ("validation", best))
        }
    tuned = load(model, set=best)
    events = max(summary["events_per_symbol"] for summary in checks["validation"])
    cost = static_cost(tuned._network) | {"events": events}
    report = {
        "values": best,
        **{key: [_brief(summary) for summary in found] for key, found in checks.items()},
        "cost": cost,
        "within_limits": not judge.limits.excess(cost),
        "trials": len(history),
        "settings": settings,
        "chemrx": chemrx.__version__,
    }
    if path:
        text = formats.to_sbml(tuned, {"tuning": plain(report)}, {})
        text = formats.to_antimony(text, tuned) if path.suffix.lower() == ".ant" else text
        write_new(path, text.encode(), overwrite or _is_earlier_stage(path, settings))
    return dict(plain(report))


def _open_channels(model: Model, sources: list[Any], *given: Any) -> list[Channel]:
    """Beside a file, `kd` and `memory` describe that file, and leave named channels as they are."""
    kd, receptors, memory = given
    named = [isinstance(source, str) and source.lower() in NAMED for source in sources]
    return [
        channel_for(model, source, None, receptors, None)
        if is_named and not all(named)
        else channel_for(model, source, kd, receptors, memory)
        for source, is_named in zip(sources, named, strict=True)
    ]


def _axis(model: Model, name: str, bounds: tuple[float, float]) -> Axis:
    if len(bounds) != 2 or not number(name, bounds[0]) < number(name, bounds[1]):
        raise InputError(f"The bounds of {name} must be two rising numbers: {name}=LOW:HIGH.")
    low, high = (model._checked(name, bound) for bound in bounds)
    return Axis(low, high, name in model.species)


def _is_earlier_stage(path: Path, settings: Mapping[str, Any]) -> bool:
    """Whether the file is this search's own result, from before it was given more trials."""
    try:
        return bool(load(path).provenance.get("tuning", {}).get("settings") == plain(settings))
    except InputError:
        return False


def _brief(summary: Mapping[str, Any]) -> dict[str, Any]:
    keys = [f"{name}{part}" for name in OBJECTIVES.values() for part in ("", "_ci")]
    keys += ["map_ber", "missed_resets", "events_per_symbol", "runs", "seed"]
    return {"channel": summary["channel"]["name"], **{key: summary[key] for key in keys}}


@dataclasses.dataclass(frozen=True)
class _Judge:
    model: Model
    channels: list[Channel]
    figure: str
    limits: Limits
    seed: int
    options: Mapping[str, Any]

    def seed_for(self, stage: int, generation: int = 0) -> int:
        """The stage is the seed's remainder by 3, so no two stages can share one."""
        drawn = np.random.SeedSequence([self.seed, stage, generation]).generate_state(1)
        return 3 * int(drawn[0]) + stage

    def measure(self, pool: Pool, values: Values, runs: int, seed: int) -> list[dict[str, Any]]:
        studies = (
            design(self.model, channel, **self.options, set=values, runs=runs, seed=seed)
            for channel in self.channels
        )
        return [grid.measure(study, pool, None, "", None) for study in studies]

    def trial(self, pool: Pool, values: Values, runs: int, stage: int, generation: int) -> Trial:
        """A generation shares one seed, so that its ranking is fair, and the next gets another."""
        cost = static_cost(load(self.model, set=values)._network)
        if excess := self.limits.excess(cost):
            return {"score": _INFEASIBLE + excess, "free": True, **cost}
        try:
            summaries = self.measure(pool, values, runs, self.seed_for(stage, generation))
        except ExplosionError:
            return {"score": _INFEASIBLE + 10.0, **cost}
        cost["events"] = max(summary["events_per_symbol"] for summary in summaries)
        # Half an error stands in for none, which has no logarithm.
        rates = [max(s[self.figure], 0.5 / s["data_symbols"]) for s in summaries]
        excess = self.limits.excess(cost)
        ber = math.exp(float(np.mean(np.log(rates))))
        return {"score": _INFEASIBLE + excess if excess else ber, "ber": ber, **cost}


def _playoff(
    judge: _Judge,
    pool: Pool,
    history: list[Trial],
    start: Values,
    axes: Mapping[str, Axis],
    runs: int,
) -> Values:
    """Rerun the favourites on one new seed, since the best score of many is partly luck."""
    leaders = sorted(history, key=lambda trial: trial["score"])[:_FINALISTS]
    entrants = [history[-1]["values"], *(trial["values"] for trial in leaders)]
    if all(axis.low <= start[name] <= axis.high for name, axis in axes.items()):
        entrants.append(start)
    distinct = [values for n, values in enumerate(entrants) if values not in entrants[:n]]
    scores = [judge.trial(pool, values, runs, _PLAYOFF, 0)["score"] for values in distinct]
    if min(scores) > _INFEASIBLE:
        nearest = {
            k: f"{v:.3g}" for k, v in leaders[0].items() if k in ("spread", "molecules", "events")
        }
        costs = ", ".join(f"{name} {value}" for name, value in nearest.items())
        raise RunError(
            f"No trial met the limits; the nearest had {costs}. "
            "Loosen the limits, widen the bounds or vary more."
        )
    return dict(distinct[int(np.argmin(scores))])
