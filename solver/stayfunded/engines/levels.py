"""The wealth that a confidence takes, on every curve of a table at once."""

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.compiled import first_within
from stayfunded.engines.jit import kernel
from stayfunded.policy.table import Table


def confident_levels(table: Table, confidence: float) -> Floats:
    """[curve]: the least wealth, after any goals, with that chance. Infinite where none has it."""
    levels = table.safe_wealth.copy()
    if confidence < 1:  # a failure that rounds to 0 is still not certainty
        starts = table.node_starts.copy()  # a stored table's is read-only, which would compile anew
        _lower(levels, starts, table.wealth, table.failure, table.slope, 1 - confidence)
    return levels


@kernel
def _lower(
    levels: Floats,
    starts: Integers,
    wealth: Floats,
    failure: NDArray[np.float32],
    slope: NDArray[np.float32],
    allowed: float,
) -> None:
    for curve in range(len(levels)):
        nodes = slice(starts[curve], starts[curve + 1])
        if nodes.stop > nodes.start:
            least = first_within(wealth[nodes], failure[nodes], slope[nodes], 0.0, allowed)
            levels[curve] = min(levels[curve], least)
