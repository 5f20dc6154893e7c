"""What a policy weighs.

Each quantity is an expected value that the client would like to be small. The policy minimises
their weighted sum, the *loss*. A path adds to a quantity in three ways: by ruin, by ending short of
the target, and by skipping a goal.
"""

from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.model.problem import MONEY_TOLERANCE, Problem

FAILURE = 0  # the place of the chance of failure in the list. The goals follow it, in their order


class Quantity(NamedTuple):
    weight: float
    at_ruin: Floats  # [date, state]: added when a flow leaves the balance below 0
    if_short: float  # added when the last death or the horizon finds less than the target
    if_skipped: Floats  # [date, state]: added when its goal is due and is not paid


def quantities_of(problem: Problem) -> list[Quantity]:
    """The chance of failure, and the share of each goal that is missed."""
    states = problem.states
    nothing = np.zeros(states.death_rates.shape)
    quantities = [Quantity(1.0, at_ruin=nothing + 1, if_short=1.0, if_skipped=nothing)]
    if goals := problem.goals:
        for amounts, importance in zip(goals.amounts, goals.importance, strict=True):
            due_from = states.expected_from(amounts.T)
            due = due_from[0, 0] or np.inf
            quantities.append(Quantity(importance, due_from / due, 0.0, amounts.T / due))
    return quantities


def is_short(wealth: float, target: float) -> bool:
    """Whether a plan that ends with this wealth misses its target. Kernels compile this too."""
    return wealth < target * (1 - MONEY_TOLERANCE)
