import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg
from support import assert_mean

import chemrx
from chemrx._engines.compiled import cache

COUNTS = "substanceOnly species X; X = 0\n"


def final(path, **options):
    options = {"until": 1, "points": 2, "runs": 64, "engine": "compiled", "workers": 1} | options
    return chemrx.simulate(path, **options).isel(time=-1)


@pytest.mark.parametrize(
    ("text", "construct"),
    [
        ("=> X; exp(-X)", "'exp'"),
        ("=> X; piecewise(1, X < 3, 0)", "rate law"),
        ("=> X; 1; full: at X > 3: X = 0", "event full"),
        ("=> X; k; k = 1; k' = 1", "rate rule"),
    ],
)
def test_other_constructs_are_refused_by_name(text, construct, write):
    with pytest.raises(chemrx.InputError, match=f"{construct}.*roadrunner"):
        final(write(COUNTS + text))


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
    monkeypatch.setenv("CHEMRX_CACHE", str(tmp_path / "cache"))
    cache.kernel_for.cache_clear()
    births = write("substanceOnly species secret; secret = 0; => secret; hidden; hidden = 123.25")
    deaths = write("substanceOnly species secret; secret = 90; secret => ; secret", "deaths.ant")
    expected = [float(final(path)["secret"].sum()) for path in (births, deaths)]
    assert_mean(final(births, set={"hidden": 7})["secret"], 7)
    sources = list(cache.root().glob("*/kernel.py"))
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

    damaged, intact = sorted(cache.root().rglob("*.nbc"))
    damaged.write_bytes(damaged.read_bytes()[:1000])
    written = intact.stat().st_mtime_ns
    assert in_new_process() == expected
    assert damaged.stat().st_size > 1000 and intact.stat().st_mtime_ns == written
    # Now the two kernels stem from different processes, and must still be told apart.
    assert in_new_process() == expected
