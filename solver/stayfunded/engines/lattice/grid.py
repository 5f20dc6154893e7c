"""A period's nodes, and a row of values read between them.

A row has its value at a wealth of 0 in column 0, and that of node `j` in column `PAD + j`. It is
linear below the first node, constant above the last, and between them cubic in log wealth.

One wealth, the `edge`, can lie midway between two nodes. No cubic reaches across it, so a jump or a
kink there stays sharp from period to period, as it does for whoever holds the riskless asset.
"""

from math import ceil, exp, inf, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.vectors import (
    INDICES,
    VECTOR_SIZE,
    Vector,
    exponent,
    filled,
    floor,
    greater,
    lesser,
    load,
    load_fours,
    load_one,
    mantissa,
    store,
    where,
)
from stayfunded.model.problem import MONEY_TOLERANCE

Singles = NDArray[np.float32]

PAD = VECTOR_SIZE


class Grid(NamedTuple):
    first: float  # wealth
    spacing: float  # in log wealth
    size: int
    edge: float  # wealth, or 0 for none
    edge_node: int  # the first above the edge


class Nodes(NamedTuple):
    grid: Grid
    wealth: Singles  # [node], and a vector beyond the last


class Span(NamedTuple):
    """Some nodes, at which a row is read at their wealth plus `shift`, and `added` to."""

    start: int
    end: int
    shift: float
    added: float


class Places(NamedTuple):
    """Where some wealths fall on a grid. Each field is [wealth]."""

    column: NDArray[np.int32]  # the first of the four that its cubic reads
    beyond: Singles  # the share of the way from the second to the third
    share: Singles  # of the first node's wealth, up to 1


@inner_kernel
def nodes_of(grid: Grid, room: Singles) -> Nodes:
    growth = exp(grid.spacing)
    room[0] = factor = 1.0
    for element in range(1, VECTOR_SIZE):
        room[element] = factor = factor * growth
    factors, wealth = load(room, 0), grid.first
    for node in range(0, grid.size + VECTOR_SIZE, VECTOR_SIZE):
        store(room, node, lesser(greater(factors * wealth, 1e-30), 1e30))
        wealth *= factor * growth
    return Nodes(grid, room)


@inner_kernel
def wealth_at(grid: Grid, node: float) -> float:
    return grid.first * exp(grid.spacing * node)


@inner_kernel
def place_of(grid: Grid, wealth: float) -> float:
    """In nodes from the first. Far beyond either end for a wealth of 0 or of infinity."""
    return log(min(max(wealth / grid.first, 1e-100), 1e100)) / grid.spacing


@inner_kernel
def first_node_from(grid: Grid, wealth: float) -> int:
    if wealth <= grid.first or wealth == inf:  # as it often is, which spares a logarithm
        return grid.size * (wealth == inf)
    return min(ceil(place_of(grid, wealth)), grid.size)


@inner_kernel
def seal(grid: Grid, row: Singles) -> None:
    """Extend a row's nodes at both ends, as far as a cubic or a vector reads."""
    row[PAD - 1] = row[PAD] + (row[PAD] - row[0]) * (1 / (1 + grid.spacing) - 1)
    row[PAD - 2] = 2 * row[PAD - 1] - row[PAD]
    store(row, PAD + grid.size, row[PAD + grid.size - 1])


@inner_kernel
def value_at(grid: Grid, row: Singles, wealth: float) -> float:
    return value_at_place(grid, row, wealth, place_on(grid, wealth))


@inner_kernel
def place_on(grid: Grid, wealth: float) -> float:
    return min(place_of(grid, wealth), grid.size - 1.0) if wealth > grid.first else 0.0


@inner_kernel
def value_at_place(grid: Grid, row: Singles, wealth: float, place: float) -> float:
    """For reading several rows at one wealth, whose `place_on` takes a logarithm."""
    if wealth <= grid.first:
        return float(row[0] + (row[PAD] - row[0]) * max(wealth, 0.0) / grid.first)
    if grid.edge > 0 and abs(place + 0.5 - grid.edge_node) < 1.5:
        away = 1 if wealth >= grid.edge * (1 - MONEY_TOLERANCE) else -1
        node = grid.edge_node - (away < 0)
        u, at = (place - node) * away, PAD + node
        near, far = float(row[at]), float(row[at + away])
        value = near + u * (far - near + (u - 1) * (row[at + 2 * away] - 2 * far + near) / 2)
        bound = far if u > 0 else float(row[at - away])
        return float(min(max(value, min(near, bound)), max(near, bound)))
    return 1.0 * cubic_beyond(row, PAD + int(place), place - int(place))[0]


@inner_kernel
def cubic_beyond(row: Singles, column: int, u: float) -> tuple[float, float]:
    """`cubic` for one place, and its slope in `u`."""
    at, one = np.uint64(column), np.uint64(1)
    low, high = 1.0 * row[at], 1.0 * row[at + one]
    early, late = row[at - one] - 2 * low + high, low - 2 * high + row[at + one + one]
    bends = ((2 - u) * early + (1 + u) * late) * (1 / 6)
    value = low + u * (high - low + (u - 1) * bends)
    slope = high - low + (2 * u - 1) * bends + u * (u - 1) * (late - early) * (1 / 6)
    return min(max(value, min(low, high)), max(low, high)), slope


@inner_kernel
def locate(grid: Grid, nodes: Nodes, shift: float, start: int, end: int, places: Places) -> None:
    """Where on `grid` the wealths of these `nodes` fall once `shift` is added to them."""
    offset, ratio = place_of(grid, nodes.grid.first), nodes.grid.spacing / grid.spacing
    for node in range(start, end, VECTOR_SIZE):
        # Whole nodes are kept apart from the rest, which then keeps its precision.
        unshifted, wealth = offset + node * ratio, load(nodes.wealth, node)
        whole = np.floor(unshifted)
        factor = greater(1.0 + shift / wealth, 1e-30)
        rest = _log(factor) * (1 / grid.spacing) + (load(INDICES, 0) * ratio + (unshifted - whole))
        cell = floor(rest) + whole
        store(places.column, node, lesser(greater(cell, 0.0), grid.size - 1) + (PAD - 1))
        store(places.beyond, node, where(cell < 0.0, 0.0, rest - floor(rest)))
        store(places.share, node, lesser(factor * wealth * (1 / grid.first), 1.0))


@inner_kernel
def interpolate(row: Singles, places: Places, span: Span, out: Singles) -> None:
    """Read a row at the `places` of a span. Some way beyond the span is overwritten."""
    at_zero = row[0]
    for node in range(span.start, span.end, VECTOR_SIZE):
        first, last = load_one(places.column, node), load_one(places.column, node + VECTOR_SIZE - 1)
        if first == last:  # as it is beyond either end of the grid
            before, low = filled(load_one(row, first)), filled(load_one(row, first + 1))
            high, after = filled(load_one(row, first + 2)), filled(load_one(row, first + 3))
        else:
            before, low, high, after = load_fours(row, places.column, node)
        value = cubic(before, low, high, after, load(places.beyond, node))
        share = load(places.share, node)
        value = where(share < 1.0, at_zero + (value - at_zero) * share, value)
        store(out, node, value + span.added)


@inner_kernel
def read_beside_edge(grid: Grid, row: Singles, nodes: Grid, span: Span, out: Singles) -> None:
    """Mend what `interpolate` read across the edge."""
    if grid.edge > 0:
        reach = exp(1.5 * grid.spacing)
        first = max(first_node_from(nodes, grid.edge / reach - span.shift), span.start)
        end = min(first_node_from(nodes, grid.edge * reach - span.shift), span.end)
        for node in range(first, end):
            out[node] = span.added + value_at(grid, row, wealth_at(nodes, node) + span.shift)


@inner_kernel
def cubic(before: Vector, low: Vector, high: Vector, after: Vector, u: Vector) -> Vector:
    """Lagrange's cubic a share `u` from `low` to `high`, held between them lest it overshoot."""
    change = high - low
    bends = (2.0 - u) * (change - (low - before)) + (1.0 + u) * (after - high - change)
    value = low + u * (change + (u - 1.0) * bends * (1 / 6))
    return lesser(greater(value, lesser(low, high)), greater(low, high))


@inner_kernel
def _log(value: Vector) -> Vector:
    factor = mantissa(value)
    s = (factor - 1.0) / (factor + 1.0)
    q = s * s
    series = s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9)))))
    return exponent(value) * log(2.0) + series
