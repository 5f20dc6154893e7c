"""What a strategy holds, by curve and wealth.

A segment runs from one vertex of a menu (see table.py) to the next, if they are joined. A mix is a
segment and a share of the way along it, which are the tag and the value of a piece.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.policy.table import JUMP_WIDTH, SURPLUS_MARGIN, Table
from stayfunded.simulation.paths.pieces import Pieces, pieces_of


class Menu(NamedTuple):
    weights: Floats  # [segment, asset], where it begins
    changes: Floats  # [segment, asset], to where it ends
    lengths: Floats  # [segment]: what is sold on the way from one end to the other
    holdings: NDArray[np.uint16]  # [segment]: what it counts as in the next period
    offered: Integers  # [period, 2]: the first of the period's segments, and the end of them


class Intervals(NamedTuple):
    """Positions on a table's menu, as they run from `first` at `low` to `last` at `high`.

    They are linear in wealth. With an infinite `high`, they are linear in its inverse.
    """

    curves: Integers
    low: Floats
    high: Floats
    first: Floats
    last: Floats

    def where(self, chosen: Flags | Integers) -> "Intervals":
        columns: list[Any] = [column[chosen] for column in self]
        return Intervals(*columns)

    def then(self, later: "Intervals") -> "Intervals":
        columns: list[Any] = [np.append(*pair) for pair in zip(self, later, strict=True)]
        return Intervals(*columns)


def menu_of(table: Table) -> Menu:
    changes = table.weights[np.arange(len(table.knots)) + table.joined] - table.weights
    return Menu(
        weights=np.array(table.weights, order="C"),
        changes=changes,
        lengths=np.abs(changes).sum(axis=1) / 2,
        holdings=((table.portfolios + 1) * (table.holdings > 1)).astype(np.uint16),
        offered=table.vertex_starts[np.column_stack([table.regimes, table.regimes + 1])],
    )


def scheduled(schedule: Floats, states: int) -> tuple[Menu, Pieces]:
    """The menu and the mixes of holding `schedule[period]` whatever the wealth."""
    weights, chosen = np.unique(schedule, axis=0, return_inverse=True)
    zeros, offered = np.zeros(len(weights)), np.column_stack([chosen, chosen + 1])
    menu = Menu(weights, np.zeros_like(weights), zeros, zeros.astype(np.uint16), offered)
    curves = np.arange(len(schedule) * states)
    return menu, pieces_of(curves, np.zeros(len(curves)), tag=np.repeat(chosen, states))


def with_mix(menu: Menu, weights: Floats) -> Menu:
    """The menu with one more segment, which is never offered."""
    return menu._replace(
        weights=np.vstack([menu.weights, weights]),
        changes=np.pad(menu.changes, ((0, 1), (0, 0))),
        lengths=np.pad(menu.lengths, (0, 1)),
        holdings=np.pad(menu.holdings, (0, 1)),
    )


def intervals_of(table: Table) -> Intervals:
    """The positions of policy.py's single look-up."""
    changing = np.append(table.position[1:] != table.position[:-1], False)
    changing[table.node_starts[1:] - 1] = False
    needed = changing | np.roll(changing, 1)
    needed[table.node_starts[:-1]] = True
    nodes = np.flatnonzero(needed)
    following = nodes + changing[nodes]
    low, high = table.wealth[nodes], table.wealth[following]
    first, last = table.position[nodes].astype(float), table.position[following].astype(float)
    # Any wealth above a jump's first node has the position of its second.
    jumps = high - low <= JUMP_WIDTH * low
    low[jumps], first[jumps] = np.nextafter(low[jumps], high[jumps]), last[jumps]
    curves = np.searchsorted(table.node_starts, nodes, side="right") - 1
    intervals = Intervals(curves, low, high, first, last)
    return _with_surplus(intervals, table) if (table.surplus_starts >= 0).any() else intervals


def mixes_of(intervals: Intervals, table: Table) -> Pieces:
    """The intervals, cut where they pass a vertex. A later one on its curve cuts one short."""
    first_segments = segments_at(table, intervals.curves, intervals.first)
    last_segments, moving = first_segments.copy(), np.flatnonzero(intervals.first != intervals.last)
    last_segments[moving] = segments_at(table, intervals.curves[moving], intervals.last[moving])
    counts = np.abs(last_segments - first_segments) + 1
    whole = np.repeat(np.arange(len(counts)), counts)
    passed = np.arange(len(whole)) - (counts.cumsum() - counts)[whole]
    curves, low, high, position, last = intervals.where(whole)
    falling, relative = last < position, np.isinf(high) & (last != position)
    segments = first_segments[whole] + np.where(falling, -passed, passed)
    slope = np.divide(last - position, high - low, out=last - position, where=high > low)
    slope[relative] = (last - position)[relative]

    cut = np.flatnonzero(passed)
    knots = table.knots[segments[cut] + falling[cut]]
    left = (last[cut] - knots) / (last - position)[cut]  # of the interval
    left = np.maximum(left, relative[cut] * np.finfo(float).epsneg)  # from there it rounds to 0
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.where(relative[cut], low[cut] / left, high[cut] - left * (high - low)[cut])
    crossing = np.where(falling[cut], np.nextafter(crossing, np.inf), crossing)
    low[cut], position[cut] = crossing.clip(low[cut], high[cut]), knots
    slope[cut] *= np.where(relative[cut], left, 1.0)

    # No piece begins after the next interval of its curve does.
    next_lows = np.full(len(counts), np.inf)
    order = np.argsort(intervals.curves, kind="stable")
    followed = np.flatnonzero(np.diff(intervals.curves[order]) == 0)
    next_lows[order[followed]] = intervals.low[order[followed + 1]]
    low = np.minimum(low, next_lows[whole])

    widths = np.diff(table.knots, append=0.0)
    per_position = np.divide(1, widths, out=0 * widths, where=table.joined & (widths > 0))[segments]
    value, slope = (position - table.knots[segments]) * per_position, slope * per_position
    return pieces_of(curves, low, value=value, slope=slope, tag=segments, relative=relative)


def positions_at(table: Table, wealth: Floats) -> Floats:
    """[curve]: its position at one wealth of its own, or at 0 where that is infinite."""
    wealth = np.nan_to_num(wealth, posinf=0.0)
    left, end = table.node_starts[:-1], table.node_starts[1:]
    right = end
    while (right - left > 1).any():
        middle = (left + right) // 2
        reached = table.wealth[middle] <= wealth
        left, right = np.where(reached, middle, left), np.where(reached, right, middle)
    right = np.minimum(right, end - 1)
    low, position = table.wealth[left], table.position[left].astype(float)
    widths = table.wealth[right] - low
    shares = (wealth > low).astype(float)
    np.divide(wealth - low, widths, out=shares, where=widths > JUMP_WIDTH * low)
    positions: Floats = position + shares * (table.position[right] - position)
    return positions


def segments_at(table: Table, curves: Integers, positions: Floats) -> Integers:
    """The last vertex at or before each position."""
    if len(table.surplus_starts) == 1:
        return np.searchsorted(table.knots, positions, side="right") - 1
    # Complex numbers sort as pairs do.
    regime_of_vertex = np.repeat(np.arange(len(table.surplus_starts)), np.diff(table.vertex_starts))
    vertices, regimes = regime_of_vertex + 1j * table.knots, _regimes_of(table, curves)
    return np.searchsorted(vertices, regimes + 1j * positions, side="right") - 1


def _regimes_of(table: Table, curves: Integers) -> Integers:
    regimes: Integers = table.regimes[curves // (table.states * table.holdings)]
    return regimes


def _with_surplus(intervals: Intervals, table: Table) -> Intervals:
    starts = table.surplus_starts[_regimes_of(table, np.arange(len(table.safe_wealth)))]
    levels = np.where(starts >= 0, table.safe_wealth, np.inf)
    curves = np.flatnonzero(np.isfinite(levels))
    start, safe = starts[curves], levels[curves]
    riskless, endless = SURPLUS_MARGIN * safe, np.full(len(curves), np.inf)
    return (
        intervals.where(intervals.low < levels[intervals.curves])
        .then(Intervals(curves, safe, riskless, start, start))
        .then(Intervals(curves, riskless, endless, start + (safe == 0), start + 1))
    )
