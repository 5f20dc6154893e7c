"""The efficient frontier within limits, by Markowitz's critical line.

It minimises `w'Cw / 2 - t * m'w` as the risk tolerance `t` falls from infinity to 0. While the
same variables are free of their limits the answer is linear in `t`, so the frontier is a chain of
straight segments between corner portfolios. Variables and sides are those of linear_limits.py.
"""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import ComputationError
from stayfunded.model.linear_limits import SAME_WEIGHT, LinearLimits

# Added to the means by rank of variance, so that no two corners tie. Far below any stated figure.
_TIE_BREAK = 1e-11

# Relative to the largest variance, a marginal risk this small is rounding: the asset duplicates
# others that are free, and letting it in would make the equations singular.
_REDUNDANT = 1e-13


def without_ties(means: Floats, preference: Floats) -> Floats:
    """Means that differ by a hair in favour of the higher `preference`, and whose sums do too."""
    ranks = np.argsort(np.argsort(preference, kind="stable"))
    untied: Floats = means - means.max() + _TIE_BREAK * (ranks + np.sin(ranks**2) / 10)
    return untied


def corner_portfolios(means: Floats, covariance: Floats, limits: LinearLimits) -> Floats:
    """The frontier's corners, from the least variance to the highest mean. Some mix must fit."""
    equations, lower, upper = limits.equations, limits.lower, limits.upper
    assets, count, size = len(means), len(lower), len(lower) + len(equations)
    means = without_ties(means, covariance.diagonal())
    side = limits.best_corner(means)
    assert side is not None
    excess = np.append(means, np.zeros(count - assets))
    movable = upper - lower > SAME_WEIGHT

    # The optimality conditions, in the variables and then the equations' Lagrange multipliers.
    conditions = np.zeros((size, size))
    conditions[:assets, :assets] = covariance
    conditions[count:, :count], conditions[:count, count:] = equations, equations.T
    identity, known, solved_for = np.eye(size), np.zeros((size, 2)), np.ones(size, bool)
    known[count, 0] = 1.0

    corners, tolerance = [limits.tidied(limits.values(side, limits.tableau(side)))], np.inf
    for _ in range(20 * size):
        solved_for[:count] = free = side == 0
        of_free = equations * free
        fit = np.linalg.solve(of_free @ of_free.T, of_free)
        # A free variable that the equations alone decide cannot move, whatever rounding says.
        pinned = (fit * of_free).sum(axis=0) > 1 - SAME_WEIGHT
        # Taking out the part of the means that the equations fix keeps the digits of near ties.
        excess = excess - fit @ excess @ equations
        known[:count, 0] = np.where(free, 0.0, np.where(side > 0, upper, lower))
        known[:count, 1] = excess * free
        line = np.linalg.solve(np.where(solved_for[:, None], conditions, identity), known)
        base, drift = line[:count, 0], line[:count, 1] * (free & ~pinned)
        pull, pull_drift = (conditions[:count] @ line).T
        pull = np.where(abs(pull) > _REDUNDANT * covariance.max(), pull, 0.0)
        pull_drift = pull_drift - excess

        # The tolerance at which each free variable meets a limit, or each other leaves its own.
        rate = np.where(free, drift, pull_drift)
        distance = np.where(free, np.where(drift > 0, lower, upper) - base, -pull)
        moving = np.where(free, drift != 0, movable & (side * rate < 0))
        events = np.divide(distance, rate, out=np.zeros(count), where=moving)
        variable = int(events.argmax())
        tolerance = min(max(events[variable], 0.0), tolerance)

        weights = limits.tidied(base + tolerance * drift)
        if abs(weights - corners[-1]).max() > SAME_WEIGHT:
            corners.append(weights)
        if tolerance == 0:
            return np.array(corners[::-1])
        side[variable] = -np.sign(drift[variable]) if free[variable] else 0.0
    raise ComputationError("The efficient frontier of this market could not be traced.")
