"""What a policy weighs.

Each quantity is an expected value that the client would like to be small. The policy minimises
their weighted sum, the *loss*. A path adds to a quantity in three ways: by ruin, by ending short of
the target, and by what it decides on a date.
"""

from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.model.problem import MONEY_TOLERANCE, Problem

# The place of the chance of failure in the list. Quantity `1 + b` is that of a decision's bit `b`.
FAILURE = 0


class Quantity(NamedTuple):
    """Each figure is a number, or an array of [date, state]."""

    weight: float
    # When a flow leaves the balance below 0: so much, and so much for each unit that is missing.
    at_ruin: Floats | float = 0.0
    per_deficit: float = 0.0
    # The same, when the last death or the horizon finds less than the target.
    if_short: float = 0.0
    per_shortage: float = 0.0
    # When the decision that it belongs to is not taken on a date, and when it is.
    if_skipped: Floats | float = 0.0
    if_taken: float = 0.0


def quantities_of(problem: Problem) -> list[Quantity]:
    """The chance of failure, and the share of each goal that is missed."""
    states = problem.states
    quantities = [Quantity(1.0, at_ruin=1.0, if_short=1.0)]
    if goals := problem.goals:
        for amounts, importance in zip(goals.amounts, goals.importance, strict=True):
            due_from = states.expected_from(amounts.T)
            due = due_from[0, 0] or np.inf
            quantities.append(Quantity(importance, due_from / due, if_skipped=amounts.T / due))
    return quantities


def costs_of(problem: Problem) -> Any:
    """[date, state, quantity]: the fields of `quantities_of`, as one record array."""
    quantities = quantities_of(problem)
    shape = *problem.states.death_rates.shape, len(quantities)
    costs = np.recarray(shape, [(name, float) for name in Quantity._fields])
    for index, quantity in enumerate(quantities):
        for name, figure in quantity._asdict().items():
            costs[name][..., index] = figure
    return costs


def is_short(wealth: float, target: float) -> bool:
    """Whether a plan that ends with this wealth misses its target. Kernels compile this too."""
    return wealth < target * (1 - MONEY_TOLERANCE)
