"""Design, test and exchange fully chemical receivers for molecular communication.

The names in `__all__` are the whole public interface. Everything else is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from chemrx._errors import ChemrxError, InputError, RunError
    from chemrx._experiment.export import export
    from chemrx._experiment.result import read_result
    from chemrx._experiment.robustness import robustness
    from chemrx._experiment.run import run
    from chemrx._experiment.simulate import simulate
    from chemrx._experiment.summary import summarize
    from chemrx._experiment.sweep import sweep
    from chemrx._experiment.train import to_receiver, train
    from chemrx._experiment.tune import tune
    from chemrx._link.channel import Channel
    from chemrx._link.factory import make_channel
    from chemrx._link.imperfections import Imperfections
    from chemrx._model.checks import Finding, Report, check
    from chemrx._model.load import load, models
    from chemrx._model.model import Model
    from chemrx._paper.reproduce import reproduce
    from chemrx._plots.plot import plot
    from chemrx._theory.baseline import baseline
    from chemrx._theory.machine import Machine

__version__ = "0.1.0"
__all__ = [
    "Channel",
    "ChemrxError",
    "Finding",
    "Imperfections",
    "InputError",
    "Machine",
    "Model",
    "Report",
    "RunError",
    "baseline",
    "check",
    "export",
    "load",
    "make_channel",
    "models",
    "plot",
    "read_result",
    "reproduce",
    "robustness",
    "run",
    "simulate",
    "summarize",
    "sweep",
    "to_receiver",
    "train",
    "tune",
]

# Each module is imported on first use, so that `chemrx --help` answers at once.
_HOMES = {
    "_errors": ("ChemrxError", "InputError", "RunError"),
    "_experiment.export": ("export",),
    "_experiment.result": ("read_result",),
    "_experiment.robustness": ("robustness",),
    "_experiment.run": ("run",),
    "_experiment.simulate": ("simulate",),
    "_experiment.summary": ("summarize",),
    "_experiment.sweep": ("sweep",),
    "_experiment.train": ("to_receiver", "train"),
    "_experiment.tune": ("tune",),
    "_link.channel": ("Channel",),
    "_link.factory": ("make_channel",),
    "_link.imperfections": ("Imperfections",),
    "_model.checks": ("Finding", "Report", "check"),
    "_model.load": ("load", "models"),
    "_model.model": ("Model",),
    "_paper.reproduce": ("reproduce",),
    "_plots.plot": ("plot",),
    "_theory.baseline": ("baseline",),
    "_theory.machine": ("Machine",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"chemrx.{home}"), name)
        raise AttributeError(f"module 'chemrx' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
