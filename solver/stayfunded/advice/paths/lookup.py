"""A table's weights for many wealths at once. They are those of policy.py's single look-up.

Nodes and paths both crowd geometrically towards 0 and towards the period's last node, `top`. So
the leading bits of the float `x / (top - x)`, which rise like its logarithm, index a guide to the
nodes. That leaves one step of search, rarely more, in place of a binary one.
"""

from typing import Any

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.jit import inner_kernel, kernel
from stayfunded.table import JUMP_WIDTH, SURPLUS_MARGIN, Table

# Wealth from one node to the next.
_STRETCH = np.dtype(
    [
        ("low", float),
        ("high", float),
        ("per_wealth", float),  # the share of the way along, per unit of wealth
        ("position", float),
        ("change", float),
        ("vertex", np.uint64),  # the first that a position in the stretch can follow
    ]
)

# Positions from one vertex to the next.
_LEG = np.dtype([("low", float), ("high", float), ("per_position", float)])

_PERIOD = np.dtype(
    [
        ("top", float),
        ("surplus_from", float),  # the safe level, or infinity unless the surplus is grown
        ("surplus_start", float),
        ("surplus_vertex", np.uint64),
    ]
)

# The guide has 64 cells for each doubling of `x / (top - x)`, from 2^-28 to 2^36.
_CELL_SHIFT = 52 - 6
_FIRST_CELL = (1023 - 28) << 6
_CELLS = 64 << 6

_AT_ONCE = 1e300  # the `per_wealth` of a jump

_TILE = 512  # paths whose working arrays stay in the first-level cache


class Lookup:
    """A table, arranged for looking up a block of paths."""

    def __init__(self, table: Table) -> None:
        self._legs = _legs_of(table)
        self._stretches = _stretches_of(table)
        self._periods = _periods_of(table)
        self._guides = np.empty((table.periods, _CELLS), np.uint32)
        _fill_guides(self._periods, table.node_starts, self._stretches, self._guides)
        following = np.arange(len(table.knots)) + table.joined
        changes = table.weights[following] - table.weights
        self._mixes = np.stack([table.weights.T, changes.T], axis=2).copy()

    def fill(self, period: int, wealth: Floats, weights: Floats) -> None:
        """Set `weights[asset, path]`. A negative wealth is taken as 0."""
        _look_up(
            self._periods,
            self._guides,
            self._stretches,
            self._legs,
            self._mixes,
            period,
            wealth,
            weights,
        )


def _legs_of(table: Table) -> Any:
    legs = np.zeros(len(table.knots), _LEG)
    legs["low"], legs["high"] = table.knots, np.roll(table.knots, -1)
    legs["high"][table.vertex_starts[1:] - 1] = np.inf
    lengths = legs["high"] - legs["low"]
    np.divide(1, lengths, out=legs["per_position"], where=table.joined & (lengths > 0))
    return legs


def _stretches_of(table: Table) -> Any:
    last_nodes = table.node_starts[1:] - 1
    low, high = table.wealth, np.roll(table.wealth, -1)
    high[last_nodes] = np.inf
    position = table.position.astype(np.float64)
    change = np.roll(position, -1) - position
    change[last_nodes] = 0.0
    jumps = high - low <= JUMP_WIDTH * low
    per_wealth = np.divide(1, high - low, out=np.full(len(low), _AT_ONCE), where=~jumps)
    regimes = np.repeat(table.regimes, np.diff(table.node_starts))
    vertices = _vertices_at(table, regimes, position + np.minimum(change, 0.0))
    return _records(_STRETCH, low, high, per_wealth, position, change, vertices)


def _periods_of(table: Table) -> Any:
    surplus_starts = table.surplus_starts[table.regimes]
    return _records(
        _PERIOD,
        table.wealth[table.node_starts[1:] - 1],
        np.where(surplus_starts >= 0, table.safe_wealth, np.inf),
        surplus_starts,
        _vertices_at(table, table.regimes, np.maximum(surplus_starts, 0.0)),
    )


def _vertices_at(table: Table, regimes: Any, positions: Floats) -> Any:
    """The last vertex at or before each position. Complex numbers sort as pairs do."""
    regime_of_vertex = np.repeat(np.arange(len(table.surplus_starts)), np.diff(table.vertex_starts))
    vertices = regime_of_vertex + 1j * table.knots
    return np.searchsorted(vertices, regimes + 1j * positions, side="right") - 1


def _records(dtype: Any, *columns: Any) -> Any:
    records = np.empty(len(columns[0]), dtype)
    for name, column in zip(dtype.names, columns, strict=True):
        records[name] = column
    return records


@inner_kernel
def _cell(x: float, top: float) -> int:
    odds = np.float64(x / (top - x) if x < top else np.inf)
    cell = int(odds.view(np.int64) >> _CELL_SHIFT) - _FIRST_CELL
    return min(max(cell, 0), _CELLS - 1)


@kernel
def _fill_guides(periods: Any, node_starts: Integers, stretches: Any, guides: Any) -> None:
    """Each cell gets the first stretch that reaches it."""
    for period in range(len(periods)):
        filled = 0
        for node in range(node_starts[period], node_starts[period + 1]):
            reached = _cell(stretches[node].high, periods[period].top) + 1
            for cell in range(filled, reached):
                guides[period, cell] = node
            filled = reached


@kernel
def _look_up(
    periods: Any,
    guides: Any,
    stretches: Any,
    legs: Any,
    mixes: Floats,  # [asset, vertex, its weight and the change to the next vertex]
    period: int,
    wealth: Floats,
    weights: Floats,
) -> None:
    guide, now = guides[period], periods[period]
    top, safe = now.top, now.surplus_from
    indices, shares = np.empty(_TILE, np.uint64), np.empty(_TILE)
    for first in range(0, len(wealth), _TILE):
        tile = wealth[first : first + _TILE]
        for path in range(len(tile)):
            indices[path] = _cell(tile[path], top)
        for path in range(len(tile)):
            x, node = tile[path], np.uint64(guide[indices[path]])
            if x >= safe:
                surplus = max(0.0, 1.0 - SURPLUS_MARGIN * safe / x) if safe > 0.0 else 1.0
                position, vertex = now.surplus_start + surplus, now.surplus_vertex
            else:
                node += np.uint64(stretches[node].high <= x)  # the usual step, without a branch
                while stretches[node].high <= x:
                    node += np.uint64(1)
                stretch = stretches[node]
                share = min(max((x - stretch.low) * stretch.per_wealth, 0.0), 1.0)
                position, vertex = stretch.position + share * stretch.change, stretch.vertex
            while legs[vertex].high <= position:
                vertex += np.uint64(1)
            indices[path] = vertex
            shares[path] = (position - legs[vertex].low) * legs[vertex].per_position
        for asset in range(len(weights)):
            held, mix = weights[asset, first : first + _TILE], mixes[asset]
            for path in range(len(tile)):
                held[path] = mix[indices[path], 0] + shares[path] * mix[indices[path], 1]
