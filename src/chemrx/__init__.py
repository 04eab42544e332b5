"""Design, test and exchange fully chemical receivers for molecular communication.

The names in `__all__` are the whole public interface. Everything else is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from chemrx._errors import ChemrxError, InputError, RunError
    from chemrx._model.checks import Finding, Report, check
    from chemrx._model.load import load, models
    from chemrx._model.model import Model

__version__ = "0.1.0"
__all__ = ["ChemrxError"]

# Each module is imported on first use, so that `chemrx --help` answers at once.
_HOMES = {
    "_errors": ("ChemrxError", "InputError", "RunError"),
    "_model.checks": ("Finding", "Report", "check"),
    "_model.load": ("load", "models"),
    "_model.model": ("Model",),
    "_link.channel": ("Channel",),
    "_link.factory": ("make_channel",),
    "_link.imperfections": ("Imperfections",),
    "_theory.baseline": ("baseline",),
    "_experiment.run": ("run",),
    "_experiment.simulate": ("simulate",),
    "_experiment.summary": ("summarize",),
    "_experiment.result": ("read_result",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"chemrx.{home}"), name)
        raise AttributeError(f"module 'chemrx' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
