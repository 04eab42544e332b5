"""Maps a Boltzmann machine to a receiver, by wiring one synapse block for each receptor."""

from collections.abc import Mapping, Sequence
from typing import Any

from chemrx._model import catalog
from chemrx._model.reading import antimony_source
from chemrx._model.sbml import provenance

_TEMPLATE = "boltzmann"
_MACHINE_STARTS = "  // The machine."
_HEADING = """\
// A Boltzmann machine as a chemical receiver, written by `chemrx train`.
// It holds its own copy of every block, and its notes say how it was trained.
"""


def to_antimony(bias: float, weights: Sequence[float], record: Mapping[str, Any]) -> str:
    """Return a self-contained receiver.

    Rates cannot be negative, so a negative term speeds the opposite flip. The two flip rates then
    still differ by k_flip * (bias + weights . y), and the chemistry decides as the machine does.
    """
    path = catalog.receivers()[_TEMPLATE]
    shipped = path.read_text(encoding="utf-8")
    wiring = shipped[shipped.index("import ") : shipped.index(_MACHINE_STARTS)]
    lines = [text for text, _, _ in antimony_source.inline(wiring, path)]
    # Where the two flips balance, each has about this rate from the bias and the weights.
    against = max(-bias, 0.0) + sum(-w for w in weights if w < 0) / 2
    in_favour = max(bias, 0.0) + sum(w for w in weights if w > 0) / 2
    lines += [
        "",
        f"  bias_on = {max(0.0, bias):.10g}",
        f"  bias_off = {max(0.0, -bias):.10g}",
        f"  balance = {min(against, in_favour):.10g}",
    ]
    for n, weight in enumerate(weights, 1):
        flip = "X_off, X_on" if weight >= 0 else "X_on, X_off"
        lines.append(
            f"  substanceOnly species Y_{n}; r{n}: synapse(Y_{n}, D_on, {flip}, k_flip, w_{n}); "
            f"w_{n} = {abs(weight):.10g}"
        )
    lines += ["", "  model notes ```", provenance.line(record), "```", "end", ""]
    return _HEADING + "\n".join(lines)
