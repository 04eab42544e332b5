"""CMA-ES over a box of constants and counts, with a journal from which it resumes."""

import json
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from chemrx._errors import InputError, need
from chemrx._results.folder import JobFolder

FORMAT = 1
JOURNAL = "trials.json"
# In a box of side 1.
_FIRST_STEP = 0.25
# A candidate that is refused without a simulation is free, up to this many for each trial.
_MOST_A_TRIAL = 10

Values = dict[str, float]
Trial = dict[str, Any]


@dataclass(frozen=True)
class Axis:
    """One searched value. The scale is logarithmic unless the range starts at 0."""

    low: float
    high: float
    whole: bool

    def value(self, place: float) -> float:
        low, high = self.low, self.high
        value = low * (high / low) ** place if low > 0 else low + (high - low) * place
        return float(min(max(round(value) if self.whole else float(f"{value:.4g}"), low), high))

    def place(self, value: float) -> float:
        low, high = self.low, self.high
        value = min(max(value, low), high)
        return math.log(value / low, high / low) if low > 0 else (value - low) / (high - low)


def library() -> Any:
    return need("cma", "tune", "Tuning")


def search(
    axes: Mapping[str, Axis],
    start: Values,
    evaluate: Callable[[Values, int], Trial],
    trials: int,
    seed: int,
    folder: Path | None,
    advance: Callable[[int], None],
) -> list[Trial]:
    """Return every trial. `evaluate(values, generation)` gives one, with its "score".

    The optimiser is a function of the seed and the scores, so a resumed search replays the journal.
    The last trial is the centre that the search has reached.
    """
    rng = np.random.default_rng(seed)
    # CMA-ES needs two dimensions, so a single axis gets an idle partner.
    places = [axis.place(start[name]) for name, axis in axes.items()] + [0.5] * (len(axes) == 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        strategy = library().CMAEvolutionStrategy(
            np.clip(places, 0.02, 0.98),
            _FIRST_STEP,
            {
                "bounds": [0, 1],
                "verbose": -9,
                "seed": math.nan,
                "randn": lambda *shape: rng.standard_normal(shape),
            },
        )
    journal, done = _read(folder), list[Trial]()
    home = folder and JobFolder(folder)

    def attempt(point: Any) -> float:
        values = {
            n: axis.value(float(x)) for (n, axis), x in zip(axes.items(), point, strict=False)
        }
        if journal[len(done) :] and journal[len(done)].get("values") == values:
            done.append(journal[len(done)])
        else:
            done.append({"values": values, **evaluate(values, len(done) // strategy.popsize)})
            if home:
                with home.writing(JOURNAL) as path:
                    path.write_bytes(
                        json.dumps({"format": FORMAT, "trials": done}, indent=1).encode()
                    )
        advance(not done[-1].get("free"))
        return float(done[-1]["score"])

    def may_go_on() -> bool:
        spent = sum(not trial.get("free") for trial in done)
        return spent < trials - 1 and len(done) < _MOST_A_TRIAL * trials

    while may_go_on():
        points = strategy.ask()
        scores = [attempt(point) for point in points if may_go_on()]
        if len(scores) == len(points):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                strategy.tell(points, scores)
    attempt(strategy.result.xfavorite)
    return done


def _read(folder: Path | None) -> list[Trial]:
    if folder is None or not (folder / JOURNAL).exists():
        return []
    try:
        stored = json.loads((folder / JOURNAL).read_text(encoding="utf-8"))
        return [trial for trial in stored["trials"] if math.isfinite(trial["score"])]
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder / JOURNAL} is damaged. Restore it, or start again with --overwrite."
        ) from None
