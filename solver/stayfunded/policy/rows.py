"""A table's curves as rows that are close enough together for linear interpolation.

Rows are placed wherever a curve bends, given the figures of a look-up, thinned to those that the
lines need, and rounded. Several dates are done at once, their rows following each other in flat
arrays: for one curve, NumPy's calls would cost more than its sums.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers, members_of
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.plans.terms import Terms
from stayfunded.policy.cubic import monotone_ends_of_many
from stayfunded.policy.curves import Band, bands, between_nodes, curve_offset
from stayfunded.policy.table import JUMP_WIDTH, SURPLUS_MARGIN, Table

# By how much each step may miss a look-up. Together they keep the promise of 1e-3.
_PLACING_ERROR = 1e-4
_THINNING_ERROR = 7.4e-4
_DECIMALS = 4  # of a chance or a weight: 1e-4 at most
_WEALTH_STEP = 1e-4  # of the gap to the nearer row: 5e-5 at most
_JUMP_DIGITS = 12  # keep a jump's two rows well within MONEY_TOLERANCE of it

_PASSES = 8  # of thinning; more drop under 1% of the rows

# A jump's two rows are this far either side of it, relatively: enough to survive rounding.
_BESIDE = np.array([1 - 1e-13, 1 + 1e-13])


class Rows(NamedTuple):
    """One date's, by rising balance before goals."""

    wealth: list[float]
    chances: list[float]
    weights: list[list[float]]


class _Places(NamedTuple):
    """Where rows are, before thinning."""

    wealth: Floats  # money, before goals
    left: Floats  # units, after goals
    curve: Integers  # whose weights they have
    node: Integers  # the last at or below `left`
    opens_band: Flags  # the first row of a date, or of a decision


def rows_of(table: Table, terms: Terms, dates: range, state: int, held: int) -> Iterator[Rows]:
    """For some dates of one regime, or for the horizon alone, which repeats the last weights."""
    periods = np.minimum(dates, table.periods - 1)
    curves = [table.curve(period, state, held) for period in periods.tolist()]
    regime = int(table.regimes[periods[0]])
    knots = table.knots[table.vertex_starts[regime] : table.vertex_starts[regime + 1]]
    target = terms.target / terms.scale * (1 - MONEY_TOLERANCE)
    at_horizon = dates[0] == table.periods

    decisions = [
        {
            band: curve + curve_offset(table, terms, band.paid)
            for band in bands(table, table.curve(date, state, held))
        }
        for date, curve in zip(dates, curves, strict=True)
    ]
    read = sorted({curve for of_date in decisions for curve in of_date.values()})
    bends = {}
    for curve, (smooth, jumps) in zip(read, _node_bends(table, np.array(read), knots), strict=True):
        if (start := table.surplus_starts[regime]) >= 0:
            grown, corners = _surplus_bends(table.safe_wealth[curve], knots - start)
            smooth, jumps = np.append(smooth, grown), np.append(jumps, corners)
        if at_horizon:
            jumps = np.append(jumps, target)
        bends[curve] = smooth, jumps
    by_date = [_places(table, terms.scale, of_date, bends) for of_date in decisions]
    places = _Places(*(np.concatenate(column) for column in zip(*by_date, strict=True)))

    following = np.minimum(places.node + 1, table.node_starts[places.curve + 1] - 1)
    failures, position = between_nodes(table, places.node, following, places.left)
    chances = np.clip(1 - failures, 0, 1)
    if at_horizon:
        chances = (places.left >= target).astype(np.float64)
    weights = _weights_at(table, regime, places, position)

    # Where certainty begins and where a goal is first paid are not matters of tolerance.
    exact = places.opens_band | np.append(False, np.diff(chances == 1))
    kept = _needed(places.wealth, np.vstack([chances, weights.T]), exact | np.roll(exact, -1))
    wealth = _round_wealth(places.wealth[kept], exact[kept]).tolist()
    chance_rows, weight_rows = _round_chances(chances[kept]), _round_weights(weights[kept])
    ends = np.cumsum(kept)[np.cumsum([len(each.wealth) for each in by_date]) - 1]
    for first, end in pairwise([0, *ends.tolist()]):
        yield Rows(
            wealth[first:end], chance_rows[first:end].tolist(), weight_rows[first:end].tolist()
        )


def _node_bends(table: Table, curves: Integers, knots: Floats) -> Iterator[tuple[Floats, Floats]]:
    """For each curve, the wealths at which its figures bend, and those at which they jump."""
    counts = table.node_starts[curves + 1] - table.node_starts[curves]
    owner, place = members_of(counts)
    nodes = table.node_starts[curves][owner] + place
    following = nodes + (place < counts[owner] - 1)  # a curve's last panel has no width
    low, early, late = table.wealth[nodes], table.slope[nodes], table.slope[following]
    width, change = table.wealth[following] - low, table.failure[following] - table.failure[nodes]
    jump = (width <= JUMP_WIDTH * low) & (following > nodes)

    left, right = (
        end - change for end in monotone_ends_of_many(change, early * width, late * width)
    )
    curvature = np.maximum(abs(4 * left + 2 * right), abs(2 * left + 4 * right))
    cuts = np.where(jump, 0, np.sqrt(curvature / (8 * _PLACING_ERROR))).astype(np.int64)
    cut, cut_place = members_of(cuts)

    before, after = (table.position[each].astype(np.float64) for each in (nodes, following))
    first_knot = knots.searchsorted(np.minimum(before, after), "right")
    crossings = np.maximum(knots.searchsorted(np.maximum(before, after)) - first_knot, 0)
    crossed, knot_place = members_of(np.where(jump, 0, crossings))
    corners = (knots[first_knot[crossed] + knot_place] - before[crossed]) / (after - before)[
        crossed
    ]

    plain = np.flatnonzero(~(jump | np.roll(jump, 1)))
    panels = np.concatenate([plain, cut, crossed])
    shares = np.concatenate([np.zeros(len(plain)), (cut_place + 1) / (cuts[cut] + 1), corners])
    smooth, owners = low[panels] + width[panels] * shares, owner[panels]
    jumps, jump_owners = low[jump], owner[jump]
    for index in range(len(curves)):
        yield smooth[owners == index], jumps[jump_owners == index]


def _surplus_bends(safe: float, shares: Floats) -> tuple[Floats, Floats]:
    """The same above the safe level, where weights follow `1 - safe / wealth` through the knots."""
    if not 0 < safe < inf:
        return np.empty(0), np.empty(0)
    # 1/x departs from its chords by the same amount over equal steps of 1/sqrt(x).
    step = np.sqrt(_PLACING_ERROR)
    return (
        safe / np.arange(1, step / 4, -step / 2) ** 2,
        SURPLUS_MARGIN * safe / (1 - shares[(shares > 0) & (shares < 1)]),
    )


def _places(
    table: Table,
    scale: float,
    decisions: dict[Band, int],
    bends: dict[int, tuple[Floats, Floats]],
) -> _Places:
    """One date's rows: the bends of the curves that its decisions lead to, moved by their cost."""
    found = []
    for (start, end, cost, _), curve in decisions.items():
        smooth, jumps = bends[curve]
        moved = np.concatenate([smooth + cost, *((jumps + cost) * _BESIDE[:, None])])
        found += [start * _BESIDE, moved[(start < moved) & (moved < end)]]
    starts, _, costs, _ = map(np.array, zip(*decisions, strict=True))
    wealth = np.unique(np.concatenate(found) * scale)
    band = np.searchsorted(starts, wealth / scale, "right") - 1
    left, curves = (
        np.maximum(wealth / scale - costs[band], 0.0),
        np.array([*decisions.values()])[band],
    )
    node = np.zeros(len(left), np.int64)
    for curve in set(decisions.values()):
        (first, end), rows = table.node_starts[curve : curve + 2], curves == curve
        node[rows] = first + table.wealth[first:end].searchsorted(left[rows], "right") - 1
    opens_band = np.concatenate([[True], band[1:] > band[:-1]])
    return _Places(wealth, left, curves, node, opens_band)


def _weights_at(table: Table, regime: int, places: _Places, position: Floats) -> Floats:
    if (start := table.surplus_starts[regime]) >= 0:
        safe = table.safe_wealth[places.curve]
        needed = np.divide(safe, places.left, out=np.zeros(len(safe)), where=places.left > 0)
        surplus = np.maximum(1 - SURPLUS_MARGIN * needed, 0)
        position = np.where(places.left >= safe, start + surplus, position)
    first, end = table.vertex_starts[regime : regime + 2]
    vertex = first + table.knots[first:end].searchsorted(position, "right") - 1
    following = vertex + table.joined[vertex]
    span = np.where(following > vertex, table.knots[following] - table.knots[vertex], inf)
    share = ((position - table.knots[vertex]) / span)[:, None]
    weights: Floats = (1 - share) * table.weights[vertex] + share * table.weights[following]
    return weights


def _needed(wealth: Floats, figures: Floats, fixed: Flags) -> Flags:
    """Rows whose lines pass near all the others. Each pass tries to do without every other row.

    `figures` is [figure, row]. Each date's first and last rows are among the `fixed`.
    """
    kept = np.ones(len(wealth), bool)
    for turn in range(_PASSES):
        # Counted from a fixed row, so that a date's rows do not depend on the dates beside it.
        count = np.cumsum(kept)
        count -= np.maximum.accumulate(count * fixed)
        tried = np.flatnonzero(kept & ~fixed & (count % 2 != turn % 2))
        kept[tried] = False
        rows, dropped, line = np.flatnonzero(kept), np.flatnonzero(~kept), np.cumsum(kept)
        left, right = rows[line[dropped] - 1], rows[line[dropped]]
        share = (wealth[dropped] - wealth[left]) / (wealth[right] - wealth[left])
        at_left, at_right, here = (figures.take(each, axis=1) for each in (left, right, dropped))
        too_far = abs(at_left + share * (at_right - at_left) - here).max(axis=0) > _THINNING_ERROR
        strays = np.zeros(len(rows) + 1, bool)
        strays[line[dropped[too_far]]] = True
        kept[tried] = strays[line[tried]]
    return kept


def _round_wealth(wealth: Floats, exact: Flags) -> Floats:
    gaps = np.concatenate([[inf], np.diff(wealth), [inf]])
    gaps[gaps <= 0] = inf  # from one date to the next
    step = np.minimum(_WEALTH_STEP * np.minimum(gaps[:-1], gaps[1:]), 1.0)
    shifts = 10.0 ** np.ceil(-np.log10(step))
    rounded = np.round(wealth * shifts) / shifts
    # The rows of a jump are rounded away from it, unless a third is too near.
    shifts = 10.0 ** (_JUMP_DIGITS - np.ceil(np.log10(np.where(wealth > 0, wealth, 1.0))))
    apart = gaps * np.append(shifts, shifts[-1]) > 1 / _WEALTH_STEP
    outwards = np.where(apart[:-1], np.floor(wealth * shifts), np.ceil(wealth * shifts)) / shifts
    in_full = np.where(apart[:-1] != apart[1:], outwards, wealth)
    return np.where(apart[:-1] & apart[1:] & ~exact, rounded, in_full)


def _round_weights(weights: Floats) -> Floats:
    """Their running totals are rounded, so that they still sum to 1."""
    totals = np.round(np.cumsum(weights, axis=1) * 10**_DECIMALS)
    rounded: Floats = np.diff(totals, axis=1, prepend=0.0) / 10**_DECIMALS + 0.0
    return rounded


def _round_chances(chances: Floats) -> Floats:
    """Never to certainty."""
    return np.where(chances < 1, np.minimum(chances.round(_DECIMALS), 1 - 10**-_DECIMALS), 1.0)
