"""What a grown surplus holds.

With a share `u` of wealth above the safe level, the riskless assets must still deliver `1 - u`
of what the safest mix would. Subject to that, and to the limits, the mean is the highest.
"""

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.menus.frontier import up_to_cap
from stayfunded.model.critical_line import corner_portfolios, without_ties
from stayfunded.model.linear_limits import SAME_WEIGHT, LinearLimits
from stayfunded.model.mandate import VolatilityCap

_SAME_MEAN = 1e-9  # above what breaking ties adds

# Along a cap on volatility the path is curved. Its chords give up at most this share of the premium
# for risk, which only the surplus would have earned.
_CURVE_TOLERANCE = 1e-3


def surplus_path(
    frontier: Floats,
    means: Floats,
    riskless: Flags,
    limits: LinearLimits,
    cap: VolatilityCap | None,
) -> tuple[Floats, Floats]:
    """Rising shares `u`, and the weights at each, from the frontier's riskless mix to its top."""
    safest, top = frontier[0], frontier[-1]
    if safest[~riskless].any():  # a perfect hedge, which can only be held whole
        return np.array([0.0, 1.0]), np.array([safest, top])
    certain = means * riskless
    least_gain = _SAME_MEAN + (_CURVE_TOLERANCE * (top - safest) @ means if cap else 0.0)

    def best(price: float) -> Floats:
        """The allowed mix of highest mean, when what it delivers for certain earns a bonus."""
        gains = means + price * certain
        mix = limits.best_mix(without_ties(gains, -np.arange(len(means), dtype=float)))
        assert mix is not None
        if cap is None or cap.allows(mix):
            return mix
        capped: Floats = up_to_cap(corner_portfolios(gains, cap.covariance, limits), cap)[-1]
        return capped

    def onward(start: Floats, end: Floats) -> list[Floats]:
        """The path after `start`. Each chord is split at the mix that beats it by most."""
        gain, freed = float((end - start) @ means), float((start - end) @ certain)
        if gain <= _SAME_MEAN or freed <= SAME_WEIGHT:
            return []
        middle = best(gain / freed)
        if (middle - start) @ (means + gain / freed * certain) <= least_gain:
            return [end]
        return onward(start, middle) + onward(middle, end)

    path = np.array([safest, *onward(safest, best(0.0))])
    return _freed(path, safest, means, riskless), path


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
