"""The few figures that rank a candidate, without the cost of storing a result."""

import numpy as np

from chemrx._ensemble import batching
from chemrx._ensemble.ensemble import Ensemble
from chemrx._ensemble.pool import Pool
from chemrx._results import scores
from chemrx._studies import grid
from chemrx._studies.tuning.conditions import Summary


def ranking_figures(ensemble: Ensemble, pool: Pool) -> Summary:
    """Return those entries of the run's summary that `conditions.score` and the limits read."""
    if ensemble.rule:
        return grid.measure(ensemble, pool, None, "", None)
    simulation, runs = ensemble.simulation, ensemble.runs
    plan = simulation.link.plan
    is_data = ~plan.is_pilot
    by_frame, events, rare = np.empty((runs, plan.frames)), np.empty(runs), False
    for batch, columns in pool.map(simulation, batching.split(simulation, runs)):
        errors = scores.errors_of(columns, hard=False)[:, is_data]
        by_frame[batch] = errors.reshape(len(batch), plan.frames, -1).mean(axis=2, dtype=float)
        events[batch] = columns["events"].mean(axis=1, dtype=float)
        rare = scores.is_weighted(columns)
    return {
        "ber": float(by_frame.mean()),
        "first_ber": float(by_frame[:, 0].mean()),
        "late_ber": float(by_frame[:, scores.late_frames(plan.frames)].mean()),
        "events_per_symbol": float(events.mean()),
        "data_symbols": runs * int(is_data.sum()),
        "rare": rare,
    }
