"""The wealth that a confidence takes, on every curve of a table at once."""

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import kernel
from stayfunded.policy.table import JUMP_WIDTH, Table

_HALVINGS = 24  # of the stretch between two nodes: far finer than a table is accurate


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
        right = starts[curve]
        while right < starts[curve + 1] and failure[right] > allowed:
            right += 1
        if right == starts[curve + 1]:
            continue
        left = max(right - 1, starts[curve])
        width, low, high = wealth[right] - wealth[left], 0.0, 1.0
        if width > JUMP_WIDTH * wealth[left]:
            change = float(failure[right]) - float(failure[left])
            early = min(max(slope[left] * width / change, 0.0), 3.0) - 1.0
            late = min(max(slope[right] * width / change, 0.0), 3.0) - 1.0
            for _ in range(_HALVINGS):
                u = (low + high) / 2
                fallen = change * u * (1.0 + (1.0 - u) * ((1.0 - u) * early - u * late))
                low, high = (u, high) if failure[left] + fallen > allowed else (low, u)
        levels[curve] = min(levels[curve], wealth[right] - (1.0 - high) * width)
