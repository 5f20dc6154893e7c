"""What a grown surplus holds.

With a share `u` of wealth above the safe level, the riskless assets must still deliver `1 - u`
of what the safest mix would. Subject to that, and to the limits, the mean is the highest.
"""

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.menus.frontier import SAME_WEIGHT


def surplus_path(
    safest: Floats, top: Floats, means: Floats, riskless: Flags, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Rising shares `u`, and the weights at each, from the riskless mix `safest` toward `top`."""
    if safest[~riskless].any():  # a perfect hedge, which can only be held whole
        return np.array([0.0, 1.0]), np.array([safest, top])
    path = [safest]
    while True:
        weights = path[-1].copy()
        buyable = np.where(~riskless & (weights < upper - SAME_WEIGHT), means, -np.inf)
        sellable = np.where(riskless & (weights > lower + SAME_WEIGHT), means, np.inf)
        buy, sell = buyable.argmax(), sellable.argmin()
        if buyable[buy] <= sellable[sell]:
            return _freed(np.array(path), safest, means, riskless), np.array(path)
        amount = min(upper[buy] - weights[buy], weights[sell] - lower[sell])
        weights[buy] += amount
        weights[sell] -= amount
        path.append(weights.clip(lower, upper))


def surplus_ladder(
    portfolios: Floats, safest: int, means: Floats, riskless: Flags
) -> tuple[Floats, Integers]:
    """Rising shares `u`, and the listed portfolio of highest mean that each makes affordable."""
    shares = _freed(portfolios, portfolios[safest], means, riskless)
    shares[safest] = 0.0
    returns = portfolios @ means
    ladder = [safest]
    for portfolio in np.lexsort((-returns, shares)):
        if returns[portfolio] > returns[ladder[-1]]:
            ladder.append(int(portfolio))
    # A portfolio that is as safe as the safest still needs a knot of its own.
    steps = np.maximum(shares[ladder], 1e-6 * np.arange(len(ladder)))
    return steps, np.array(ladder)


def _freed(weights: Floats, safest: Floats, means: Floats, riskless: Flags) -> Floats:
    shares: Floats = 1.0 - weights @ (means * riskless) / (safest @ means)
    return shares.clip(0.0, 1.0)
