"""How large a problem is, which decides the time and the memory that its solve takes."""

from math import prod
from typing import NamedTuple

from stayfunded.model.problem import Problem
from stayfunded.model.quantities import quantities_of


class Size(NamedTuple):
    periods: int
    states: int  # those after a choice too
    holdings: int
    quantities: int

    @property
    def total(self) -> int:
        return prod(self)


def size_of(problem: Problem) -> Size:
    states = problem.states
    return Size(problem.periods, len(states), states.holdings, len(quantities_of(problem)))
