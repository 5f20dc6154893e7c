"""The efficient frontier within limits, by Markowitz's critical line.

It minimises `w'Cw / 2 - t * m'w` as the risk tolerance `t` falls from infinity to 0. While the
same assets are free of their limits the answer is linear in `t`, so the frontier is a chain of
straight segments between corner portfolios.
"""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.errors import ComputationError

# Added to the means by rank of variance, so that no two tie. Far below any stated figure.
_TIE_BREAK = 1e-11

# Relative to the largest variance, a marginal risk this small is rounding: the asset duplicates
# others that are free, and letting it in would make the equations singular.
_REDUNDANT = 1e-13

# Weights this close are the same.
SAME_WEIGHT = 1e-9

# A variance below this is the rounding left by a perfect hedge.
_RISKLESS_VARIANCE = 1e-16


def variances_of(weights: Floats, covariance: Floats) -> Floats:
    """The variance of each row of weights."""
    variances = ((weights @ covariance) * weights).sum(axis=1)
    return np.where(variances > _RISKLESS_VARIANCE, variances, 0.0)


def _fill(order: Floats, lower: Floats, upper: Floats) -> tuple[Floats, int]:
    """The weights that favour the highest `order`, and the last asset to receive any."""
    ranking = np.argsort(-order, kind="stable")
    room = (upper - lower)[ranking]
    left = 1.0 - lower.sum() - (np.cumsum(room) - room)
    weights = lower.copy()
    weights[ranking] += np.clip(left, 0.0, room)
    return weights, int(ranking[max(int((left > SAME_WEIGHT).sum()) - 1, 0)])


def corner_portfolios(means: Floats, covariance: Floats, lower: Floats, upper: Floats) -> Floats:
    """The frontier's corners, from the least variance to the highest mean."""
    count, variances = len(means), covariance.diagonal()
    means = means - means.max() + _TIE_BREAK * np.argsort(np.argsort(variances, kind="stable"))
    weights, marginal = _fill(means, lower, upper)
    movable = upper - lower > SAME_WEIGHT
    # -1 at the lower limit, 1 at the upper, 0 free.
    side = np.where(weights > lower + SAME_WEIGHT, 1.0, -1.0)
    side[marginal] = 0.0

    # Rows of the optimality conditions in (weights, price of the budget).
    conditions = np.ones((count + 1, count + 1))
    conditions[:count, :count] = covariance
    conditions[count, count] = 0.0
    identity, known = np.eye(count + 1), np.zeros((count + 1, 2))
    known[count, 0] = 1.0

    corners, risk_tolerance = [weights], np.inf
    for _ in range(20 * count + 20):
        free = side == 0
        # Measuring means from a free asset keeps the digits of near ties.
        excess = means - means[free.argmax()]
        known[:count, 0] = np.where(free, 0.0, np.where(side > 0, upper, lower))
        known[:count, 1] = excess * free
        line = np.linalg.solve(
            np.where(np.append(free, True)[:, None], conditions, identity), known
        )
        base, drift = line[:count].T
        pull, pull_drift = (conditions[:count] @ line).T
        pull = np.where(abs(pull) > _REDUNDANT * variances.max(), pull, 0.0)
        pull_drift = pull_drift - excess

        # The tolerance at which each free asset meets a limit, or each other one leaves its own.
        rate = np.where(free, drift, pull_drift)
        distance = np.where(free, np.where(drift > 0, lower, upper) - base, -pull)
        moving = np.where(free, (drift != 0) & (free.sum() > 1), movable & (side * rate < 0))
        events = np.divide(distance, rate, out=np.zeros(count), where=moving)
        asset = int(events.argmax())
        risk_tolerance = min(max(events[asset], 0.0), risk_tolerance)

        weights = _tidied(base + risk_tolerance * drift, lower, upper)
        if abs(weights - corners[-1]).max() > SAME_WEIGHT:
            corners.append(weights)
        if risk_tolerance == 0:
            return np.array(corners[::-1])
        side[asset] = -np.sign(drift[asset]) if free[asset] else 0.0
    raise ComputationError("The efficient frontier of this market could not be traced.")


def _tidied(weights: Floats, lower: Floats, upper: Floats) -> Floats:
    """Put weights that are a rounding error from a limit on it, and make them sum to 1."""
    weights = np.where(weights < lower + SAME_WEIGHT, lower, weights)
    weights = np.where(weights > upper - SAME_WEIGHT, upper, weights)
    weights[np.minimum(weights - lower, upper - weights).argmax()] += 1.0 - weights.sum()
    return weights.clip(lower, upper)
