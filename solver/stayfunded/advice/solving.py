"""What advice asks of the recursion: tables."""

from collections.abc import Callable

from stayfunded.problem import Problem
from stayfunded.progress import Progress
from stayfunded.table import Table

Solve = Callable[[Problem, Progress], Table]
"""The recursion's `solve`, or a cache in front of it."""
