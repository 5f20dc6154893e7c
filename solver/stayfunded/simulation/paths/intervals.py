"""A table's positions on its menu, kept only where they change with wealth."""

from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.policy.table import JUMP_WIDTH, SURPLUS_MARGIN, Table


class Intervals(NamedTuple):
    """Each runs from the position `first` at the wealth `low` to `last` at `high`.

    It is linear in wealth, or in its inverse if `high` is infinite. It holds until the next one of
    its curve begins.
    """

    curves: Integers
    low: Floats
    high: Floats
    first: Floats
    last: Floats

    def where(self, chosen: Flags | Integers) -> "Intervals":
        columns: list[Any] = [column[chosen] for column in self]
        return Intervals(*columns)

    def then(self, *later: "Intervals") -> "Intervals":
        """With more intervals, which follow these on each curve."""
        columns: list[Any] = [np.concatenate(parts) for parts in zip(self, *later, strict=True)]
        return Intervals(*columns).where(np.argsort(columns[0], kind="stable"))

    def ends(self) -> Floats:
        """Where the next interval of each one's curve begins."""
        followed = np.append(self.curves[1:] == self.curves[:-1], False)
        return np.where(followed, np.roll(self.low, -1), np.inf)

    def below(self, wealth: Floats) -> "Intervals":
        """Those that begin below `wealth[curve]`."""
        return self.where(self.low < wealth[self.curves])

    def above(self, wealth: Floats) -> "Intervals":
        """What is left of them from `wealth[curve]` on."""
        curves, low, high, first, last = self.where(self.ends() > wealth[self.curves])
        start = np.maximum(low, wealth[curves])
        with np.errstate(invalid="ignore", divide="ignore"):
            passed = np.where(np.isinf(high), 1 - low / start, (start - low) / (high - low))
        first = first + (last - first) * np.where(start > low, np.minimum(passed, 1.0), 0.0)
        return Intervals(curves, start, np.maximum(high, start), first, last)


def intervals_of(table: Table, curves: range) -> Intervals:
    """The positions that a look-up gives on some curves."""
    intervals = between_nodes(table, curves)
    return _with_surplus(intervals, table, curves) if table.surplus_starts.max() >= 0 else intervals


def between_nodes(table: Table, curves: range) -> Intervals:
    """The same, as if no surplus were grown."""
    starts = table.node_starts[curves.start : curves.stop + 1]
    wealth, position = table.wealth[starts[0] : starts[-1]], table.position[starts[0] : starts[-1]]
    starts = starts - starts[0]
    changing = np.append(position[1:] != position[:-1], False)
    changing[starts[1:] - 1] = False
    jumps = changing & (np.diff(wealth, append=np.inf) <= JUMP_WIDTH * wealth)
    needed = changing | np.roll(changing & ~jumps, 1)
    needed[starts[:-1]] = True
    nodes = np.flatnonzero(needed)
    following, jumps = nodes + changing[nodes], jumps[nodes]
    low, high = wealth[nodes], wealth[following]
    first, last = position[nodes].astype(float), position[following].astype(float)
    # Any wealth above a jump's first node has the position of its second.
    low[jumps], first[jumps] = np.nextafter(low[jumps], high[jumps]), last[jumps]
    owners = curves.start + np.searchsorted(starts, nodes, side="right") - 1
    return Intervals(owners, low, high, first, last)


def _with_surplus(intervals: Intervals, table: Table, among: range) -> Intervals:
    starts = table.surplus_starts[np.repeat(table.regimes, table.states * table.holdings)]
    levels = np.where(starts >= 0, table.safe_wealth, np.inf)
    curves = among.start + np.flatnonzero(np.isfinite(levels[among.start : among.stop]))
    start, safe = starts[curves], levels[curves]
    riskless, endless = SURPLUS_MARGIN * safe, np.full(len(curves), np.inf)
    return intervals.below(levels).then(
        Intervals(curves, safe, riskless, start, start),
        Intervals(curves, riskless, endless, start + (safe == 0), start + 1),
    )
