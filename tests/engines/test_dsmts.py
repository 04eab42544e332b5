"""The SBML stochastic test suite (Evans, Gillespie and Wilkinson, Bioinformatics 24:285, 2008)."""

import numpy as np
import pytest
from support import SHARED, needs_shared

import chemrx

CASES = (1, 2, 3, 6, 9, 11, 13, 19, 20, 24, 28, 30, 33, 34, 37)
RUNS = {"roadrunner": 500, "compiled": 10_000}
# Y assumes normal counts. This population mostly dies out, so Y's own spread is far above 1.
HEAVY_TAILED = 3


@needs_shared
@pytest.mark.parametrize("case", CASES)
def test_case(case, engine):
    stem, n = f"{SHARED}/dsmts/{case:05d}", RUNS[engine]
    options = {"until": 50, "points": 51, "runs": n, "engine": engine, "workers": 1, "seed": case}
    result = chemrx.simulate(f"{stem}-sbml-l3v1.xml", **options)
    expected = np.genfromtxt(f"{stem}-results.csv", delimiter=",", names=True, deletechars="")
    for name in (c.removesuffix("-mean") for c in expected.dtype.names if c.endswith("-mean")):
        mean, sd, counts = expected[f"{name}-mean"], expected[f"{name}-sd"], result[name].values
        assert (counts[:, sd == 0] == mean[sd == 0]).all()
        mean, sd, counts = mean[sd > 0], sd[sd > 0], counts[:, sd > 0]
        z = np.sqrt(n) * (counts.mean(axis=0) - mean) / sd
        squares = ((counts - mean) / sd) ** 2
        scale = np.sqrt(n) / squares.std(axis=0) if case == HEAVY_TAILED else np.sqrt(n / 2)
        y = scale * (squares.mean(axis=0) - 1)
        # The suite's ranges are 3 and 5. A correct simulator leaves them at a few points.
        assert (np.abs(z) > 3).sum() <= 3 and (np.abs(z) < 4).all()
        assert (np.abs(y) > 5).sum() <= 3
