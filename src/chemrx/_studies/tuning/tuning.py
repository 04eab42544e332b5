"""Searches a receiver's constants and counts for the lowest BER."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from chemrx import _progress
from chemrx._engines.protocol import ExplosionError
from chemrx._ensemble.ensemble import plan_ensemble
from chemrx._ensemble.execution import Execution
from chemrx._ensemble.pool import Pool
from chemrx._errors import InputError, RunError, choice, number, whole
from chemrx._link.channels.base import ChannelModel
from chemrx._model.flat_model import FlatModel
from chemrx._options.run import RunOptions
from chemrx._results.summary import plain
from chemrx._studies import grid
from chemrx._studies.tuning import search
from chemrx._studies.tuning.limits import Limits, static_cost
from chemrx._studies.tuning.search import Axis, Trial, Values
from chemrx._version import VERSION

OBJECTIVES = {"all": "ber", "late": "late_ber", "first": "first_ber"}
# Any trial outside the limits scores above this, and so worse than any BER.
_INFEASIBLE = 1.0
_FINALISTS = 3
_SEARCH, _PLAYOFF, _VALIDATION = range(3)


@dataclasses.dataclass(frozen=True)
class Goal:
    """What to search, for what, and with how much effort. `chemrx.tune` explains each field."""

    vary: Mapping[str, Sequence[float]]
    objective: str
    limits: Limits
    trials: int
    runs: int
    validation_runs: int
    seed: int


def find_constants(
    model: FlatModel,
    channels: list[ChannelModel],
    goal: Goal,
    options: RunOptions,
    execution: Execution,
) -> dict[str, Any]:
    """Return the record that `chemrx.tune` describes."""
    vary, objective, runs, folder = goal.vary, goal.objective, goal.runs, execution.folder
    if not channels or not vary:
        raise InputError("Tuning needs a channel and something to vary: --vary ID=LOW:HIGH.")
    axes = {name: _axis(model, name, bounds) for name, bounds in vary.items()}
    trials, seed = whole("trials", goal.trials, 2, 100_000), whole("seed", goal.seed)
    judge = _Judge(
        model,
        channels,
        OBJECTIVES[choice("objective", objective, OBJECTIVES)],
        goal.limits,
        seed,
        options,
    )
    validation_runs = whole("validation_runs", goal.validation_runs, 2)
    ensembles = [
        grid.require_data(plan_ensemble(model, c, options | {"runs": runs})) for c in judge.channels
    ]
    settings = ensembles[0].settings | {
        "channel": [ensemble.settings["channel"] for ensemble in ensembles],
        "vary": {name: [axis.low, axis.high] for name, axis in axes.items()},
        "objective": objective,
        "limits": dataclasses.asdict(judge.limits),
        "seed": seed,
    }
    start = {name: model.network.values[name] for name in axes}
    with execution.begin(settings) as pool:
        with _progress.bar("Trials", trials, execution.progress) as advance:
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
    tuned = model.with_values(best)
    events = max(summary["events_per_symbol"] for summary in checks["validation"])
    cost = static_cost(tuned.network) | {"events": events}
    report = {
        "values": best,
        **{key: [_brief(summary) for summary in found] for key, found in checks.items()},
        "cost": cost,
        "within_limits": not judge.limits.excess(cost),
        "trials": len(history),
        "settings": settings,
        "chemrx": VERSION,
    }
    return dict(plain(report))


def _axis(model: FlatModel, name: str, bounds: Sequence[float]) -> Axis:
    if len(bounds) != 2 or not number(name, bounds[0]) < number(name, bounds[1]):
        raise InputError(f"The bounds of {name} must be two rising numbers: {name}=LOW:HIGH.")
    low, high = (model.checked_value(name, bound) for bound in bounds)
    return Axis(low, high, name in model.species)


def _brief(summary: Mapping[str, Any]) -> dict[str, Any]:
    keys = [f"{name}{part}" for name in OBJECTIVES.values() for part in ("", "_ci")]
    keys += ["map_ber", "missed_resets", "events_per_symbol", "runs", "seed"]
    return {"channel": summary["channel"]["name"], **{key: summary[key] for key in keys}}


@dataclasses.dataclass(frozen=True)
class _Judge:
    model: FlatModel
    channels: list[ChannelModel]
    figure: str
    limits: Limits
    seed: int
    options: RunOptions

    def seed_for(self, stage: int, generation: int = 0) -> int:
        """The stage is the seed's remainder by 3, so no two stages can share one."""
        drawn = np.random.SeedSequence([self.seed, stage, generation]).generate_state(1)
        return 3 * int(drawn[0]) + stage

    def measure(self, pool: Pool, values: Values, runs: int, seed: int) -> list[dict[str, Any]]:
        model = self.model.with_values(values)
        ensembles = (
            plan_ensemble(model, channel, self.options | {"runs": runs, "seed": seed})
            for channel in self.channels
        )
        return [grid.measure(ensemble, pool, None, "", None) for ensemble in ensembles]

    def trial(self, pool: Pool, values: Values, runs: int, stage: int, generation: int) -> Trial:
        """A generation shares one seed, so that its ranking is fair, and the next gets another."""
        cost = static_cost(self.model.with_values(values).network)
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
