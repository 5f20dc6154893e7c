"""The mixes with more risk than the one of highest mean, which a plan that is behind may want.

At such a volatility the highest mean lies on an edge of the set of allowed weights: two assets
trade weight while the rest sit at limits. So this walks the set's corners, and keeps the edges
that are best at some volatility.
"""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.menus.frontier import SAME_WEIGHT, variances_of

# The walk is exhaustive up to this many corners, as it always is without limits. Beyond, the
# problem is NP-hard, and the walk follows only the most promising ones.
_EVERY_CORNER = 160
_PROMISING_CORNERS = 40

# Of any more edges than this, only those with the most promising ends are compared.
_MOST_EDGES = 3000

# Volatilities at which edges are compared, besides those of the best corners.
_LEVELS = 96

# Variances this close, relatively, are the same.
_SAME_VARIANCE = 1e-9


def high_risk_chains(
    top: Floats, means: Floats, covariance: Floats, lower: Floats, upper: Floats
) -> list[Floats]:
    """Straight runs of weights beyond `top`, the mix of highest mean, by rising volatility."""
    least = top @ covariance @ top * (1 + _SAME_VARIANCE)
    if covariance.diagonal().max() <= least:
        return []
    starts, ends = _edges(top, means, covariance, lower, upper)
    end_variances = variances_of(ends, covariance)
    useful = (end_variances > least) & ((ends - starts) @ means <= 0)
    if not useful.any():
        return []
    starts, ends, end_variances = starts[useful], ends[useful], end_variances[useful]
    promise = _promise(ends @ means, end_variances)
    best_corners = np.unique(end_variances[promise == 1])
    if len(ends) > _MOST_EDGES:
        likeliest = np.argsort(-promise, kind="stable")[:_MOST_EDGES]
        starts, ends, end_variances = starts[likeliest], ends[likeliest], end_variances[likeliest]
    steps = ends - starts

    evenly = np.linspace(np.sqrt(least), np.sqrt(end_variances.max()), _LEVELS)[:-1] ** 2
    levels = np.unique(
        np.concatenate([evenly, *np.outer([1 - _SAME_VARIANCE, 1 + _SAME_VARIANCE], best_corners)])
    )[:-1]

    # How far along each edge its variance rises through each level.
    curvature = np.maximum(variances_of(steps, covariance), 1e-30)
    lowest_at = -((starts @ covariance) * steps).sum(axis=1) / curvature
    rise = (levels[:, None] - variances_of(starts, covariance)) / curvature + lowest_at**2
    shares = lowest_at + np.sqrt(np.maximum(rise, 0.0))
    crosses = (rise >= 0) & (shares >= -SAME_WEIGHT) & (shares <= 1 + SAME_WEIGHT)
    winners = np.where(crosses, starts @ means + shares * (steps @ means), -np.inf).argmax(axis=1)

    chains = []
    changes = np.flatnonzero(np.diff(winners)) + 1
    for first, beyond in zip([0, *changes], [*changes, len(levels)], strict=True):
        edge = winners[first]
        # Reach to the neighbouring levels, since the lead changes somewhere in between.
        span = shares[[max(first - 1, 0), min(beyond, len(levels) - 1)], edge]
        if first == 0 and abs(starts[edge] - top).max() < SAME_WEIGHT and lowest_at[edge] <= 0:
            span[0] = 0.0
        if span[1] > 1 - 1e-6:
            span[1] = 1.0
        chains.append(starts[edge] + np.outer(np.unique(span.clip(0, 1)), steps[edge]))
    return chains


def _promise(means: Floats, variances: Floats) -> Floats:
    """Each corner's variance, as a share of the greatest at its mean or a higher one."""
    order = np.argsort(-means, kind="stable")
    ranked = np.maximum(variances[order], 1e-300)
    promise = np.empty(len(means))
    promise[order] = ranked / np.maximum.accumulate(ranked)
    return promise


def _edges(
    top: Floats, means: Floats, covariance: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The two ends of the edges that leave the most promising corners, each way round."""
    corners, explored = top[None], np.zeros(1, bool)
    mixer = np.sqrt(np.arange(len(top)) + np.pi)  # gives each corner a number of its own
    for _ in range(4 * len(top)):  # corners of equal promise could take turns for ever
        known = len(corners)
        corners = np.concatenate([corners, _exchanges(corners[~explored], lower, upper)[1]])
        _, kept = np.unique((corners @ mixer).round(10), return_index=True)
        if len(kept) > _EVERY_CORNER:
            promise = _promise(corners[kept] @ means, variances_of(corners[kept], covariance))
            most = max(_PROMISING_CORNERS, int((promise == 1).sum()))
            kept = kept[np.argsort(-promise, kind="stable")[:most]]
        corners, explored = corners[kept], kept < known
        if explored.all():
            break
    start, end = _exchanges(corners, lower, upper)
    start, end = np.concatenate([start, end]), np.concatenate([end, start])
    _, distinct = np.unique(((start + np.e * end) @ mixer).round(10), return_index=True)
    return start[distinct], end[distinct]


def _exchanges(corners: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """From each corner, every full move of weight from one asset to another along an edge."""
    can_rise, can_fall = corners < upper - SAME_WEIGHT, corners > lower + SAME_WEIGHT
    # An asset that is between its limits must take part, or the move is across a face.
    between = can_rise & can_fall
    takes_part = between | ~between.any(axis=1, keepdims=True)
    moves = can_rise[:, :, None] & can_fall[:, None, :] & ~np.eye(len(lower), dtype=bool)
    corner, buy, sell = np.nonzero(moves & (takes_part[:, :, None] | takes_part[:, None, :]))
    starts, rows = corners[corner], np.arange(len(corner))
    amounts = np.minimum(upper[buy] - starts[rows, buy], starts[rows, sell] - lower[sell])
    ends = starts.copy()
    ends[rows, buy] += amounts
    ends[rows, sell] -= amounts
    return starts, ends.clip(lower, upper)
