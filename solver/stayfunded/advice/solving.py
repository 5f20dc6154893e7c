"""What advice asks of the recursion: tables, and the wealth that a confidence takes."""

from collections.abc import Callable

import numpy as np

from stayfunded.policy import Policy
from stayfunded.problem import Problem
from stayfunded.progress import Progress
from stayfunded.table import Table

Solve = Callable[[Problem, Progress], Table]
"""The recursion's `solve`, or a cache in front of it."""

# Relative. Far finer than a table is accurate, yet wider than a jump, which is never split.
_PRECISION = 1e-8


def needed_wealth(policy: Policy, period: int, confidence: float) -> float:
    """The least wealth at which the look-up reaches `confidence`. Infinite where none does."""
    table, scale = policy.table, policy.terms.scale
    safe = float(table.safe_wealth[period]) * scale
    nodes = slice(table.node_starts[period], table.node_starts[period + 1])
    enough = np.flatnonzero(1 - table.failure[nodes].astype(np.float64) >= confidence)
    if confidence == 1 or not len(enough):  # a failure that rounds to 0 is still not certainty
        return safe
    low, high = (table.wealth[nodes][[max(enough[0] - 1, 0), enough[0]]] * scale).tolist()
    least_gap = _PRECISION * high
    while high - low > least_gap:
        middle = (low + high) / 2
        if policy.at_period(period, middle)["success_probability"] >= confidence:
            high = middle
        else:
            low = middle
    return min(high, safe)
