"""What advice asks of the recursion: tables, and the wealth that a confidence takes."""

from collections.abc import Callable

from stayfunded.policy import Policy
from stayfunded.problem import Problem
from stayfunded.progress import Progress
from stayfunded.table import Table

Solve = Callable[[Problem, Progress], Table]
"""The recursion's `solve`, or a cache in front of it."""


def needed_wealth(
    policy: Policy, period: int, confidence: float, state: int = 0, held: int = 0
) -> float:
    """The least wealth at which the look-up reaches `confidence`. Infinite where none does."""
    return policy.needed_wealth(period, confidence, state, held)
