"""What a run records of each symbol."""

import numpy as np

Columns = dict[str, np.ndarray]

# Each per-symbol variable's type and meaning. One whose port a receiver lacks is left out.
VARIABLES = {
    "bit": ("i1", "bit sent"),
    "bound": ("i2", "bound receptors; on a continuous channel, halfway through the symbol"),
    "integral_on": ("f4", "time integral of C_on over the symbol"),
    "integral_off": ("f4", "time integral of C_off over the symbol"),
    "error": ("f8", "share of the two integrals that points to the wrong bit; 1/2 if both are 0"),
    "decision": ("i1", "hard decision: the larger integral, or -1 if they are equal"),
    "erasure": ("?", "no counting molecule appeared"),
    "W": ("f4", "count of W at the end of the symbol"),
    "threshold": ("f4", "threshold at the end of the symbol, in bound receptors"),
    "detection_time": ("f4", "time for which D_on held the majority of its switch"),
    "detected": ("?", "the detection phase took place"),
    "reset": ("?", "R_on held the majority of its switch at the end of the symbol"),
    "events": ("f4", "reaction events in the symbol"),
    "weighted_error": ("f8", "importance-sampled estimate of the symbol's error"),
    "weighted_hard_error": ("f8", "importance-sampled estimate of the symbol's hard error"),
}
# The other names in a result, and the two arguments of numpy.savez, which stores the batches.
_TAKEN = {"run", "symbol", "frame", "pilot", "file", "allow_pickle"}


def recorded_name(model_id: str) -> str:
    """Return the variable that keeps a recorded id: the id itself, unless that name is taken."""
    taken = model_id in {*VARIABLES, *_TAKEN} or model_id.startswith(("map_", "steady_", "rule_"))
    return f"recorded_{model_id}" if taken else model_id
