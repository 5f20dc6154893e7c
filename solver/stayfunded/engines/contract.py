"""What the rest of the product may know of the engines. Importing it does not load numba."""

from collections.abc import Callable

from stayfunded.engines.death_jumps import starts_among_jumps
from stayfunded.model.problem import Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress

Solve = Callable[[Problem, Progress], Table]
"""`dispatch.solve`, or a cache in front of it."""

# The bounds of docs/accuracy.md. Only a plan with death jumps has a wider one on later dates.
AT_THE_START, ON_LATER_DATES = 1e-4, 3e-4
WITH_GOALS = 3e-4  # of the loss, for each unit of its greatest value
AS_DELIVERED = 1e-3  # of the chance there, and of the confidence that guards the goals
SHARES_AS_DELIVERED = 3e-3  # of a goal's share or a choice's chance, at the start
# At any balance, a table is within this of the true chance for some balance within this factor.
ANYWHERE_CHANCE, ANYWHERE_WEALTH = 0.002, 1.05


def table_key(problem: Problem) -> str:
    """The schedule hash: equal for problems that share a table.

    Clients who differ only in their balance share one, unless a balance needs a finer solve.
    """
    return problem.digest(starts_among_jumps(problem))
