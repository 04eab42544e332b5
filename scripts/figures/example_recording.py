"""Generates the example recording in docs/examples. No real link is behind it.

It has a testbed's usual flaws: a pause before the first symbol, a clock that is 1% slow, uneven
sampling, pulses of varying size whose tails overlap, and noise.
"""

from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "examples"
SYMBOLS, START, PERIOD = 200, 13.0, 2.02


def pulse(seconds: np.ndarray) -> np.ndarray:
    after = np.maximum(seconds, 0)
    return 65 * (1 - np.exp(-after / 0.35)) ** 2 * np.exp(-after / 1.3)


def main() -> None:
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, SYMBOLS)
    times = np.cumsum(rng.integers(180, 221, 2150))
    sizes = bits * rng.lognormal(0, 0.1, SYMBOLS)
    levels = pulse(times[:, None] / 1000 - START - PERIOD * np.arange(SYMBOLS)) @ sizes
    levels += 3 + 0.6 * rng.standard_normal(len(times))
    FOLDER.mkdir(exist_ok=True)
    rows = np.column_stack([times, levels])
    np.savetxt(FOLDER / "trace.csv", rows, "%d,%.1f", header="time,conductivity", comments="")
    (FOLDER / "bits.txt").write_text("".join(map(str, bits)) + "\n")


if __name__ == "__main__":
    main()
