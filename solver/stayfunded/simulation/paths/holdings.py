"""What a strategy holds, by curve and wealth.

A segment runs from one vertex of a menu (see table.py) to the next, if they are joined. A mix is a
segment and a share of the way along it, which are the tag and the value of a piece.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.arrays import Floats, Integers
from stayfunded.policy.table import Table
from stayfunded.simulation.paths.intervals import Intervals
from stayfunded.simulation.paths.pieces import NO_PIECES, Pieces, in_batches, pieces_of


class Menu(NamedTuple):
    weights: Floats  # [segment, asset], where it begins
    changes: Floats  # [segment, asset], to where it ends
    lengths: Floats  # [segment]: what is sold on the way from one end to the other
    holdings: NDArray[np.uint16]  # [segment]: what it counts as in the next period
    offered: Integers  # [period, 2]: the first of the period's segments, and the end of them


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


class Segments:
    """The menu of a table, without its curves, which are far larger."""

    def __init__(self, table: Table) -> None:
        self._knots, self._joined = table.knots, table.joined
        self._regimes = np.repeat(table.regimes, table.states * table.holdings)  # [curve]
        self._vertex_starts = starts = table.vertex_starts
        changes = table.weights[np.arange(len(table.knots)) + table.joined] - table.weights
        self.menu = Menu(
            weights=np.array(table.weights, order="C"),
            changes=changes,
            lengths=np.abs(changes).sum(axis=1) / 2,
            holdings=((table.portfolios + 1) * (table.holdings > 1)).astype(np.uint16),
            offered=starts[np.column_stack([table.regimes, table.regimes + 1])],
        )

    def at(self, curves: Integers, positions: Floats) -> Integers:
        """The last vertex at or before each position."""
        counts = np.diff(self._vertex_starts)
        if len(counts) == 1:
            return np.searchsorted(self._knots, positions, side="right") - 1
        # Complex numbers sort as pairs do.
        vertices = np.repeat(np.arange(len(counts)), counts) + 1j * self._knots
        return np.searchsorted(vertices, self._regimes[curves] + 1j * positions, side="right") - 1

    def chains_at(self, curves: Integers, positions: Floats) -> Integers:
        """Numbers that are equal where the menu has every position in between."""
        return np.append(0, np.cumsum(~self._joined))[self.at(curves, positions)]

    def mixes(self, intervals_on: Callable[[range], Intervals]) -> Pieces:
        """For all the curves, from the intervals of a few at a time."""
        curves = len(self._regimes)
        if self._joined.any():
            return in_batches(curves, lambda batch: self._blends(intervals_on(batch)))
        # A household may switch between its listed portfolios at a million wealths in all. So such
        # a piece keeps only the number of its portfolio's row.
        pieces = in_batches(curves, lambda batch: self._switches(intervals_on(batch)))
        vertices = np.arange(len(self._knots))
        return pieces._replace(rows=pieces_of(vertices, np.zeros(len(vertices)), tag=vertices).rows)

    def _switches(self, intervals: Intervals) -> Pieces:
        starts, highs, rows, _ = self._blends(intervals)
        regimes = self._regimes[intervals.curves[0] : intervals.curves[-1] + 1]
        numbers = rows["tag"] - np.repeat(self._vertex_starts[regimes], np.diff(starts))
        return Pieces(starts, highs, NO_PIECES.rows, numbers.astype(np.uint16))

    def _blends(self, intervals: Intervals) -> Pieces:
        """The intervals, cut where they pass a vertex."""
        firsts = self.at(intervals.curves, intervals.first)
        lasts, moving = firsts.copy(), np.flatnonzero(intervals.first != intervals.last)
        lasts[moving] = self.at(intervals.curves[moving], intervals.last[moving])
        counts = np.abs(lasts - firsts) + 1
        whole = np.repeat(np.arange(len(counts)), counts)
        passed = np.arange(len(whole)) - (counts.cumsum() - counts)[whole]
        curves, low, high, position, last = intervals.where(whole)
        falling, relative = last < position, np.isinf(high) & (last != position)
        segments = firsts[whole] + np.where(falling, -passed, passed)
        slope = np.divide(last - position, high - low, out=last - position, where=high > low)
        slope[relative] = (last - position)[relative]

        cut = np.flatnonzero(passed)
        knots = self._knots[segments[cut] + falling[cut]]
        left = (last[cut] - knots) / (last - position)[cut]  # of the interval
        left = np.maximum(left, relative[cut] * np.finfo(float).epsneg)  # less would round to 0
        with np.errstate(divide="ignore", invalid="ignore"):
            linear = high[cut] - left * (high - low)[cut]
            crossing = np.where(relative[cut], low[cut] / left, linear)
        crossing = np.where(falling[cut], np.nextafter(crossing, np.inf), crossing)
        low[cut], position[cut] = crossing.clip(low[cut], high[cut]), knots
        slope[cut] *= np.where(relative[cut], left, 1.0)
        low = np.minimum(low, intervals.ends()[whole])

        widths = np.diff(self._knots, append=0.0)
        per_position = np.divide(1, widths, out=0 * widths, where=self._joined & (widths > 0))
        value = (position - self._knots[segments]) * per_position[segments]
        slope *= per_position[segments]
        return pieces_of(curves, low, value=value, slope=slope, tag=segments, relative=relative)
