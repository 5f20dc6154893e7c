"""The mixes with more risk than the one of highest mean, which a plan that is behind may want.

At such a volatility the highest mean lies on an edge of the set of allowed weights. So this
walks the set's corners by simplex pivots, and keeps the edges that are best at some volatility.
"""

from collections.abc import Iterator

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.menus.frontier import variances_of
from stayfunded.model.critical_line import without_ties
from stayfunded.model.linear_limits import SAME_WEIGHT, LinearLimits

# The walk is exhaustive up to this many corners, as it always is without limits. Beyond, the
# problem is NP-hard, and the walk follows only the most promising ones.
_EVERY_CORNER = 160
_PROMISING_CORNERS = 40

# Groups among more assets than this can hide a far corner from a walk that starts only at the top.
# It then also starts from where this many steps up the variance's gradient lead.
_FEW_ASSETS = 8
_CLIMBS = 2

# Where more limits meet than a corner needs, it has several bases, and each shows only some of its
# edges. Widening the limits by unequal hairs orders the pivots so that they visit those bases.
_WIDENING = 1e-9
_MOST_BASES = 1000

# Of any more edges than this, only those with the most promising ends are compared.
_MOST_EDGES = 3000

# Volatilities at which edges are compared, besides those of the best corners.
_LEVELS = 96

# Variances this close, relatively, are the same.
_SAME_VARIANCE = 1e-9
_SAME_MEAN = 1e-14


def high_risk_chains(
    top: Floats, means: Floats, covariance: Floats, limits: LinearLimits
) -> list[Floats]:
    """Straight runs of weights beyond `top`, the mix of highest mean, by rising volatility."""
    least = top @ covariance @ top * (1 + _SAME_VARIANCE)
    if covariance.diagonal().max() <= least:
        return []
    starts, ends = _edges(means, covariance, limits)
    end_variances = variances_of(ends, covariance)
    useful = (end_variances > least) & ((ends - starts) @ means <= _SAME_MEAN)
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


def _edges(means: Floats, covariance: Floats, limits: LinearLimits) -> tuple[Floats, Floats]:
    """The two ends of the edges that leave the most promising corners, each way round."""
    noise = np.random.default_rng(0).uniform(1, 2, (3, len(limits.lower)))
    noise[0, : len(means)] = 0.0
    widened = LinearLimits(
        limits.groups, limits.lower - _WIDENING * noise[0], limits.upper + _WIDENING * noise[1]
    )
    top = widened.best_corner(without_ties(means, covariance.diagonal()))
    assert top is not None

    def fingerprints(rows: Floats) -> Floats:
        return (rows @ noise[2, : rows.shape[1]]).round(10)

    sides = top[None]
    if len(limits.groups) and len(means) > _FEW_ASSETS:
        sides = np.array([top, *_volatile_corners(covariance, widened)])
    explored = np.zeros(len(sides), bool)
    corners = limits.values(sides, limits.tableau(sides))[:, : len(means)]
    for _ in range(4 * len(top)):  # corners of equal promise could take turns for ever
        known = len(sides)
        _, reached, reached_sides = _pivots(sides[~explored], limits, widened)
        sides, corners = np.concatenate([sides, reached_sides]), np.concatenate([corners, reached])
        _, kept = np.unique(fingerprints(sides), return_index=True)
        _, firsts, place = np.unique(
            fingerprints(corners[kept]), return_index=True, return_inverse=True
        )
        if len(firsts) > _EVERY_CORNER:
            distinct = corners[kept[firsts]]
            promise = _promise(distinct @ means, variances_of(distinct, covariance))
            most = max(_PROMISING_CORNERS, int((promise == 1).sum()))
            kept = kept[np.isin(place, np.argsort(-promise, kind="stable")[:most])]
        kept = np.sort(kept)[:_MOST_BASES]
        sides, corners, explored = sides[kept], corners[kept], kept < known
        if explored.all():
            break
    start, end, _ = _pivots(sides, limits, widened)
    real = abs(end - start).max(axis=1, initial=0.0) > SAME_WEIGHT
    start, end = np.concatenate([start[real], end[real]]), np.concatenate([end[real], start[real]])
    _, firsts = np.unique(fingerprints(start + np.e * end), return_index=True)
    return start[firsts], end[firsts]


def _volatile_corners(covariance: Floats, limits: LinearLimits) -> Iterator[Floats]:
    """The sides of corners with much variance, found by climbing from each asset in turn."""
    for weights in np.eye(len(covariance)):
        for _ in range(_CLIMBS):
            sides = limits.best_corner(without_ties(covariance @ weights, covariance.diagonal()))
            assert sides is not None
            weights = limits.values(sides, limits.tableau(sides))[: limits.assets]
        assert sides is not None
        yield sides


def _pivots(
    sides: Floats, limits: LinearLimits, widened: LinearLimits
) -> tuple[Floats, Floats, Floats]:
    """Every edge from these corners: the weights at its start and its end, and the end's sides.

    Along an edge one variable leaves its limit, and the free ones follow until one meets a limit.
    """
    tableau = limits.tableau(sides)
    corner, entering = np.nonzero((sides != 0) & (limits.upper > limits.lower))
    edges, reached = np.arange(len(corner)), sides[corner]
    left_side = sides[corner, entering]
    moves = np.zeros(reached.shape)
    moves[reached == 0] = (left_side[:, None] * tableau[corner, :, entering]).ravel()
    moves[edges, entering] = -left_side

    room = np.where(moves > 0, widened.upper, widened.lower)
    room -= widened.values(sides, tableau)[corner]
    lengths = np.divide(room, moves, out=np.full_like(room, np.inf), where=abs(moves) > SAME_WEIGHT)
    stopping = lengths.argmin(axis=1)
    rate = moves[edges, stopping]
    reached[edges, entering] = 0.0
    reached[edges, stopping] = np.sign(rate)

    starts = limits.values(sides, tableau)[corner]
    stop = np.where(rate > 0, limits.upper[stopping], limits.lower[stopping])
    ends = starts + moves * ((stop - starts[edges, stopping]) / rate)[:, None]
    starts, ends = (
        it.clip(limits.lower, limits.upper)[:, : limits.assets] for it in (starts, ends)
    )
    return starts, ends, reached
