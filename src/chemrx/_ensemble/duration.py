"""Warns of a job that will take long."""

import dataclasses
import logging
import time

from chemrx._cell.simulation import ReceiverSimulation
from chemrx._link.frames import FramePlan

_log = logging.getLogger("chemrx")
_PROBE = FramePlan(1, 6, 6)
_PROBE_FROM_SYMBOLS = 10_000


def announce(simulation: ReceiverSimulation, runs: int, workers: int) -> None:
    """Before a long RoadRunner simulation, time a few symbols and say what the whole will take."""
    symbols = runs * simulation.link.plan.symbols
    if simulation.engine != "roadrunner" or symbols < _PROBE_FROM_SYMBOLS:
        return
    probe = dataclasses.replace(simulation, link=dataclasses.replace(simulation.link, plan=_PROBE))
    probe(range(1))  # loads RoadRunner and compiles the model
    start = time.perf_counter()
    probe(range(1))
    minutes = (time.perf_counter() - start) * symbols / _PROBE.symbols / min(workers, runs) / 60
    if minutes >= 1:
        _log.warning(
            "Expected time: about %s on RoadRunner, for %s symbols. --engine compiled "
            "(extra 'fast') is exact too, and tens of times faster.",
            f"{minutes:.0f} min" if minutes < 120 else f"{minutes / 60:.1f} hours",
            f"{symbols:,}",
        )
