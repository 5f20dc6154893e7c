"""The mixes of highest mean at each volatility, up to a cap on volatility if there is one."""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.model.linear_limits import SAME_WEIGHT
from stayfunded.model.mandate import VolatilityCap

# A variance below this is the rounding left by a perfect hedge.
_RISKLESS_VARIANCE = 1e-16

# A gain in one period's mean below this is not worth a vertex: over a life it is under 1e-5.
_NEGLIGIBLE_GAIN = 1e-8


def variances_of(weights: Floats, covariance: Floats) -> Floats:
    """The variance of each row of weights."""
    variances = ((weights @ covariance) * weights).sum(axis=1)
    return np.where(variances > _RISKLESS_VARIANCE, variances, 0.0)


def up_to_cap(chain: Floats, cap: VolatilityCap) -> Floats:
    """A chain of straight segments, as far as where its volatility first rises through the cap."""
    allowed = cap.allows(chain)
    if allowed.all():
        return chain
    kept = chain[: allowed.argmin()]
    if not len(kept):
        return kept
    start, step = kept[-1], chain[len(kept)] - kept[-1]
    # The variance at a share `s` of the step is a quadratic in `s`.
    room = max(cap.volatility**2 - start @ cap.covariance @ start, 0.0)
    slope, curvature = start @ cap.covariance @ step, step @ cap.covariance @ step
    if room <= _RISKLESS_VARIANCE:
        return kept
    move = step * min(room / (slope + np.sqrt(slope**2 + curvature * room)), 1.0)
    return np.vstack([kept, start + move]) if abs(move).max() > SAME_WEIGHT else kept


def capped_frontier(frontier: Floats, yearly: Floats, means: Floats, cap: VolatilityCap) -> Floats:
    """The part of a frontier within the cap, and on to the highest mean that the cap allows.

    With several periods a year, one period's covariances are not quite in proportion to the yearly
    ones that the cap goes by. That highest mean then lies on `yearly`, the frontier for the yearly
    covariances, which is a little off the period's own.
    """
    kept, yearly = up_to_cap(frontier, cap), up_to_cap(yearly, cap)
    if not len(kept):  # the cap is a hair above the least volatility
        return yearly
    gain = (yearly[-1] - kept[-1]) @ means
    return np.vstack([kept, yearly[-1]]) if gain > _NEGLIGIBLE_GAIN else kept
