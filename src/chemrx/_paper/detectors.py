"""Figure 1: the hypothetical BER of trained detectors, without chemistry."""

import itertools
import json
from dataclasses import dataclass

import numpy as np
import xarray as xr

from chemrx import _progress
from chemrx._experiment.train import METHODS, train
from chemrx._files import write_text
from chemrx._link.factory import make_channel
from chemrx._paper.workbench import CHANNELS, Workbench
from chemrx._theory import threshold
from chemrx._theory.baseline import baseline

SAMPLES = (100, 1000, 10_000)
DETECTORS = (*METHODS, "adaptive")


@dataclass(frozen=True)
class _Trainings:
    cases: list[tuple[str, int, int]]
    symbols: int
    seed: int

    def __call__(self, batch: range) -> list[float]:
        """Return the BER of each kind of detector for one case."""
        channel, samples, _ = self.cases[batch.start]
        seed = self.seed * len(self.cases) + batch.start
        machines = [train(channel, samples=samples, seed=seed, method=m) for m in METHODS]
        rates = [m.hypothetical_ber(channel, symbols=self.symbols, seed=seed) for m in machines]
        link = make_channel(channel)
        bits = np.arange(samples) % 2
        learnt = threshold.learn(bits, link.sample(bits, np.random.default_rng([seed, 1])))
        return [*rates, float(threshold.error_rates(link.likelihood())[learnt])]


def compute(bench: Workbench) -> xr.Dataset:
    count = bench.size.detectors
    work = _Trainings(
        list(itertools.product(CHANNELS, SAMPLES, range(count))), bench.size.symbols, bench.seed
    )
    journal = bench.folder / "points" / "detectors.json"
    try:
        done = dict(json.loads(journal.read_text(encoding="utf-8")))
    except (OSError, ValueError):
        done = {}
    missing = [range(n, n + 1) for n in range(len(work.cases)) if str(n) not in done]
    with _progress.bar("Detectors", len(work.cases), bench.progress, len(done)) as advance:
        for batch, rates in bench.pool.map(work, missing):
            done[str(batch.start)] = rates
            write_text(journal, json.dumps(done))
            advance(1)
    shape = (len(CHANNELS), len(SAMPLES), count, len(DETECTORS))
    bounds = [baseline(channel, after=SAMPLES) for channel in CHANNELS]
    return xr.Dataset(
        {
            "ber": (
                ("channel", "samples", "realisation", "detector"),
                np.reshape([done[str(n)] for n in range(len(work.cases))], shape),
            ),
            "map_ber": ("channel", [bound["map_ber"] for bound in bounds]),
            "steady_ber": ("channel", [bound["steady_ber"] for bound in bounds]),
            "rule_ber": (
                ("channel", "samples"),
                [[t["ber"] for t in b["transient"]] for b in bounds],
            ),
        },
        {"channel": list(CHANNELS), "samples": list(SAMPLES), "detector": list(DETECTORS)},
    )
