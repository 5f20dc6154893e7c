"""What a policy weighs.

Each quantity is an expected value that the client would like to be small. The policy minimises
their weighted sum, the *loss*. A path adds to a quantity in three ways: by ruin, by ending short of
the target, and by what it decides on a date.
"""

from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.model.problem import MONEY_TOLERANCE, Problem

# The place of the chance of failure in the list. Each goal and then each choice follow it. A
# decision is written as bits, and quantity `1 + b` belongs to bit `b`.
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
    if_taken: Floats | float = 0.0


def quantities_of(problem: Problem) -> list[Quantity]:
    """The chance of failure, each goal's missed share, each choice's chance, and then any of the
    shortfall's share and the chance of missing a wished-for target."""
    states, needs_target = problem.states, float(not problem.target_importance)
    quantities = [Quantity(1 - problem.shortfall_weight, at_ruin=1.0, if_short=needs_target)]
    if goals := problem.goals:
        for amounts, importance in zip(goals.amounts, goals.importance, strict=True):
            due_from = states.expected_from(amounts.T)
            due = due_from[0, 0] or np.inf
            quantities.append(Quantity(importance, due_from / due, if_skipped=amounts.T / due))
    if choices := problem.choices:
        for gains, reluctance in zip(choices.gains, choices.reluctance, strict=True):
            is_open = np.pad(np.isfinite(gains.T), ((0, 0), (0, len(states) - states.lives)))
            quantities.append(Quantity(reluctance, if_taken=1.0 * is_open))
    if problem.shortfall_weight:
        owed = np.pad(np.maximum(-problem.flows.T, 0), ((1, 0), (0, 0)))
        owed_later = states.expected_from(owed) - owed + problem.needed_target
        share = 1 / (owed_later[0, 0] or np.inf)
        quantities.append(
            Quantity(problem.shortfall_weight, owed_later * share, share, 0.0, share * needs_target)
        )
    if problem.target_importance:
        quantities.append(Quantity(problem.target_importance, at_ruin=1.0, if_short=1.0))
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
