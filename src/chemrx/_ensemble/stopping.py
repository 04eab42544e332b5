"""When an ensemble has enough runs."""

from dataclasses import dataclass

from chemrx._arrays import Flags, Floats
from chemrx._cell.variables import Columns
from chemrx._results.intervals import interval

# Fewer runs give too rough a spread to stop on.
_FEWEST_TO_STOP = 16


@dataclass(frozen=True)
class StoppingRule:
    """With neither value, every run is made."""

    ci_width: float | None = None
    errors: int | None = None

    def __bool__(self) -> bool:
        return self.ci_width is not None or self.errors is not None

    def evidence(self, columns: Columns, is_data: Flags) -> Floats:
        """Return what the rule needs to know of a batch, with one row for each run."""
        return columns["error"][:, is_data].mean(axis=1)

    def is_met(self, evidence: Floats) -> bool:
        """Whether the leading runs, whose rows these are, suffice."""
        _, low, high = interval(evidence)
        # A width of 0 only means that there has been no error so far.
        return len(evidence) >= _FEWEST_TO_STOP and bool(0 < high - low <= (self.ci_width or 0))

    def unmet(self, runs: int) -> str:
        return f"{runs} runs did not narrow the interval to {self.ci_width:g}. Raise --runs."
