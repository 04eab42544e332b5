"""The signal levels that one cell sees over one run."""

from dataclasses import dataclass

import numpy as np

from chemrx._arrays import Floats, Ints
from chemrx._link.frames import FramePlan
from chemrx._options.imperfections import Imperfections


@dataclass(frozen=True)
class Stimulus:
    """Time cut into segments, within which nothing external changes."""

    edges: Floats
    # The index in `edges` of each symbol's start, and of the last one's end.
    boundaries: Ints
    signals: dict[str, Floats]

    def spread(self, per_symbol: np.ndarray) -> Floats:
        """Repeat each symbol's value over its segments."""
        return np.repeat(per_symbol, np.diff(self.boundaries)).astype(float)


def build(
    plan: FramePlan,
    symbol_time: float,
    pulse_time: float,
    faults: Imperfections,
    stops: Floats,
    rng: np.random.Generator,
) -> Stimulus:
    """Lay out the pulses. `stops` are further times at which a segment must end."""
    starts = np.arange(plan.symbols + 1) * symbol_time
    onsets = {}
    for signal, sent in plan.pulses().items():
        times = starts[:-1][sent]
        times = times + faults.jitter * rng.standard_normal(len(times))
        # A run's first pulse cannot come before the run, so it comes on time instead.
        onsets[signal] = np.sort(np.maximum(times, 0.0)[rng.random(len(times)) >= faults.missed])
    on = np.concatenate(list(onsets.values()))
    edges = np.unique(np.minimum(np.concatenate([starts, on, on + pulse_time, stops]), starts[-1]))
    signals = {}
    for signal, times in onsets.items():
        begun = np.searchsorted(times, edges[:-1], side="right")
        ended = np.searchsorted(times + pulse_time, edges[:-1], side="right")
        background = getattr(faults, f"background_{signal.lower()}")
        signals[signal] = np.where(begun > ended, 1.0, background)
    return Stimulus(edges, np.searchsorted(edges, starts), signals)
