"""Which choice a strategy takes and which goals it pays, as pieces.

Their value is the cost, and their tag has a bit for each goal and then for each choice.
"""

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.levels import confident_levels
from stayfunded.model.problem import MONEY_TOLERANCE, Problem
from stayfunded.policy.curves import charged
from stayfunded.policy.table import GoalRules, Table
from stayfunded.simulation.paths.pieces import Pieces, pieces_of


def chosen_payments(rules: GoalRules) -> Pieces:
    """Those of a solved table."""
    counts = np.diff(rules.payment_starts)
    curves = np.repeat(np.arange(len(counts)), counts)
    return _payments(len(counts), curves, rules.from_wealth, rules.cost, rules.paid)


def affordable_payments(problem: Problem, essentials: Table, owed: Floats | float = 0.0) -> Pieces:
    """Each goal, most important first, that leaves the essentials their confidence.

    `essentials` is a table without goals. `owed[state, date]` is still to come out of the wealth.
    """
    goals = problem.goals
    assert goals is not None
    by_curve = (problem.periods + 1, len(problem.states), essentials.holdings)
    confidence = goals.essentials_confidence
    levels = np.full(by_curve, problem.needed_target if confidence else 0.0)
    levels[:-1] = confident_levels(essentials, confidence).reshape(-1, *by_curve[1:])
    levels = (levels + np.transpose(owed)[..., None]).ravel()

    ranked = np.argsort(-goals.importance, kind="stable")
    amounts = np.repeat(goals.amounts[ranked].T.reshape(-1, len(ranked)), by_curve[2], axis=0)
    most_due = int((amounts > 0).sum(axis=1).max())
    due = np.argsort(amounts == 0, axis=1, kind="stable")[:, :most_due]
    amounts = np.take_along_axis(amounts, due, axis=1)
    # Taking goals in turn ends at the last of these subsets that can be afforded.
    subsets = (np.arange(2**most_due) >> np.arange(most_due)[::-1, None]) & 1
    costs, paid = amounts @ subsets, ((amounts > 0) << ranked[due]) @ subsets
    cheapest_later = np.minimum.accumulate(costs[:, :0:-1], axis=1)[:, ::-1]
    ever_last = costs < np.column_stack([cheapest_later, np.full(len(costs), np.inf)])
    curves, subset = np.nonzero(ever_last & (costs > 0) & np.isfinite(levels)[:, None])
    cost = costs[curves, subset]
    from_wealth = levels[curves] + cost * (1 - MONEY_TOLERANCE)
    return _payments(len(levels), curves, from_wealth, cost, paid[curves, subset])


def _payments(
    count: int, curves: Integers, from_wealth: Floats, cost: Floats, paid: Integers
) -> Pieces:
    nothing = np.zeros(count, np.int64)
    return pieces_of(
        np.append(np.arange(count), curves),
        np.append(nothing, from_wealth),
        value=np.append(nothing, charged(cost)),
        tag=np.append(nothing, paid),
    )
