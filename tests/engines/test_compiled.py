import os
import shutil
import subprocess
import sys

import numpy as np
from scipy import linalg
from support import assert_mean

import chemrx
from chemrx._engines.compiled import cache


def final(path, **options):
    options = {"until": 1, "points": 2, "runs": 64, "engine": "compiled", "workers": 1} | options
    return chemrx.simulate(path, **options).isel(time=-1)


def test_a_network_wider_than_every_internal_grouping(write):
    """A ring of 70 states with unequal rates and arithmetic laws, against its master equation."""
    rates = np.random.default_rng(0).uniform(20, 80, 70).round(1)
    lines = [f"substanceOnly species S{n}; S{n} = 3" for n in range(70)]
    lines += [
        f"S{n} => S{(n + 1) % 70}; (k{n}^2 - 0) / k{n} * S{n}; k{n} = {k}"
        for n, k in enumerate(rates)
    ]
    counts = final(write("\n".join(lines)), runs=800, until=0.1)
    generator = np.roll(np.diag(rates), 1, axis=0) - np.diag(rates)
    expected = linalg.expm(0.1 * generator) @ np.full(70, 3)
    assert_mean(np.transpose([counts[f"S{n}"] for n in range(70)]), expected)


def test_the_cache(write, tmp_path, monkeypatch):
    cache.compiled(None)
    # The kernel that all models share takes seconds to compile, so bring it along.
    shared = shutil.ignore_patterns("chemrx_stepper_*")
    shutil.copytree(cache.root(), tmp_path / "cache" / "kernels", ignore=shared)
    monkeypatch.setenv("CHEMRX_CACHE", str(tmp_path / "cache"))
    cache.compiled.cache_clear()
    births = write("substanceOnly species secret; secret = 0; => secret; hidden; hidden = 123.25")
    deaths = write("substanceOnly species secret; secret = 90; secret => ; secret", "deaths.ant")
    expected = [float(final(path)["secret"].sum()) for path in (births, deaths)]
    assert_mean(final(births, set={"hidden": 7})["secret"], 7)
    sources = list(cache.root().glob("chemrx_stepper_*/code.py"))
    assert len(sources) == 2, "a new constant was compiled again"
    assert not any(word in s.read_text() for s in sources for word in ("secret", "hidden", "123"))

    def in_new_process():
        code = (
            "import sys, chemrx\nfor path in sys.argv[1:]: print(float(chemrx.simulate(path, "
            "until=1, points=2, runs=64, engine='compiled', workers=1).secret[:, -1].sum()))"
        )
        done = subprocess.run(
            [sys.executable, "-c", code, births, deaths], capture_output=True, env=os.environ
        )
        assert done.returncode == 0, done.stderr
        return list(map(float, done.stdout.split()))

    damaged, intact = sorted(cache.root().glob("chemrx_stepper_*/**/*.nbc"))
    damaged.write_bytes(damaged.read_bytes()[:1000])
    written = intact.stat().st_mtime_ns
    assert in_new_process() == expected
    assert damaged.stat().st_size > 1000 and intact.stat().st_mtime_ns == written
    # Now the two models' functions stem from different processes, and must still be told apart.
    assert in_new_process() == expected
