"""What advice asks of the recursion: tables, and the wealth that a confidence takes."""

from collections.abc import Callable

import numpy as np

from stayfunded._solver.arrays import Floats
from stayfunded._solver.problem import Problem
from stayfunded._solver.progress import Progress
from stayfunded._solver.table import JUMP_WIDTH, Table

Solve = Callable[[Problem, Progress], Table]
"""The recursion's `solve`, or a cache in front of it."""

_HALVINGS = 32  # of the stretch between two nodes: far finer than the table is accurate


def needed_wealth(table: Table, confidence: float) -> Floats:
    """For each period, the least wealth that reaches `confidence`. Infinite where none does."""
    if confidence == 1:  # a failure that rounds to 0 is still not certainty
        return table.safe_wealth
    starts, ends = table.node_starts[:-1], table.node_starts[1:]
    failure = table.failure.astype(np.float64)
    enough = np.append(np.flatnonzero(1 - failure >= confidence), len(failure))
    first_enough = enough[np.searchsorted(enough, starts)]
    right = np.minimum(first_enough, ends - 1)
    left = np.maximum(right - 1, starts)

    width, change = table.wealth[right] - table.wealth[left], failure[right] - failure[left]
    early, late = table.slope[left] * width - change, table.slope[right] * width - change
    share = np.ones(table.periods)
    for step in 0.5 ** np.arange(1, _HALVINGS + 1):
        less = share - step
        bend = (1 - less) * early - less * late
        reached = 1 - (failure[left] + less * (change + (1 - less) * bend)) >= confidence
        share = np.where(reached, less, share)
    share[width <= JUMP_WIDTH * table.wealth[left]] = 1
    needed = np.where(first_enough < ends, table.wealth[right] - (1 - share) * width, np.inf)
    return np.minimum(needed, table.safe_wealth)
