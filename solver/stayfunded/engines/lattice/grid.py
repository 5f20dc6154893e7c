"""A period's nodes, and a row of values read between them.

A row has its value at a wealth of 0 in column 0, and that of node `j` in column `PAD + j`. It is
linear below the first node, constant above the last, and between them cubic in log wealth.

One wealth, the `edge`, can lie midway between two nodes. No cubic reaches across it, so a jump or a
kink there stays sharp from period to period, as it does for whoever holds the riskless asset.
"""

from math import ceil, exp, expm1, log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.vectors import (
    INDICES,
    VECTOR_SIZE,
    Vector,
    exponent,
    floor,
    gather,
    greater,
    lesser,
    load,
    mantissa,
    store,
    where,
)
from stayfunded.model.problem import MONEY_TOLERANCE

Singles = NDArray[np.float32]

PAD = VECTOR_SIZE

# Rows of `places`: the node before each wealth, the share of a spacing beyond it, the share of the
# first node's wealth up to 1, and working space.
PLACE_ROWS = 4
_CELL, _BEYOND, _SHARE, _FALLS = range(PLACE_ROWS)


class Grid(NamedTuple):
    first: float  # wealth
    spacing: float  # in log wealth
    size: int
    edge: float  # wealth, or 0 for none
    edge_node: int  # the first above the edge


@inner_kernel
def wealth_at(grid: Grid, node: float) -> float:
    return grid.first * exp(grid.spacing * node)


@inner_kernel
def place_of(grid: Grid, wealth: float) -> float:
    """In nodes from the first. Far beyond either end for a wealth of 0 or of infinity."""
    return log(min(max(wealth / grid.first, 1e-100), 1e100)) / grid.spacing


@inner_kernel
def first_node_from(grid: Grid, wealth: float) -> int:
    return min(max(ceil(place_of(grid, wealth)), 0), grid.size)


@inner_kernel
def seal(grid: Grid, row: Singles) -> None:
    """Extend a row's nodes at both ends, as far as a cubic or a vector reads."""
    for below in range(1, 3):
        row[PAD - below] = row[PAD] + (row[PAD] - row[0]) * expm1(-below * grid.spacing)
    store(row, PAD + grid.size, row[PAD + grid.size - 1])


@inner_kernel
def value_at(grid: Grid, row: Singles, wealth: float) -> float:
    if wealth <= grid.first:
        return float(row[0] + (row[PAD] - row[0]) * max(wealth, 0.0) / grid.first)
    place = min(place_of(grid, wealth), grid.size - 1.0)
    if grid.edge > 0 and abs(place + 0.5 - grid.edge_node) < 1.5:
        away = 1 if wealth >= grid.edge * (1 - MONEY_TOLERANCE) else -1
        node = grid.edge_node - (away < 0)
        u, at = (place - node) * away, PAD + node
        near, far = float(row[at]), float(row[at + away])
        value = near + u * (far - near + (u - 1) * (row[at + 2 * away] - 2 * far + near) / 2)
        bound = far if u > 0 else float(row[at - away])
        return float(min(max(value, min(near, bound)), max(near, bound)))
    return value_beyond(row, int(place), place - int(place))


@inner_kernel
def value_beyond(row: Singles, node: int, u: float) -> float:
    """`cubic`, for one place."""
    at = np.uint64(PAD + node)
    low, high = float(row[at]), float(row[at + np.uint64(1)])
    before, after = row[at - np.uint64(1)], row[at + np.uint64(2)]
    bends = (2 - u) * (before - 2 * low + high) + (1 + u) * (low - 2 * high + after)
    value = low + u * (high - low + (u - 1) * bends / 6)
    return float(min(max(value, min(low, high)), max(low, high)))


@inner_kernel
def locate(grid: Grid, nodes: Grid, shift: float, start: int, end: int, places: Singles) -> None:
    """Where on `grid` the wealths of these `nodes` fall once `shift` is added to them."""
    for element in range(VECTOR_SIZE):
        places[_FALLS, element] = exp(-nodes.spacing * element)
    falls, ratio = load(places[_FALLS], 0), nodes.spacing / grid.spacing
    wealth, growth = wealth_at(nodes, start), exp(nodes.spacing * VECTOR_SIZE)
    offset = place_of(grid, nodes.first)
    for node in range(start, end, VECTOR_SIZE):
        # Whole nodes are kept apart from the rest, which then keeps its precision.
        unshifted = offset + node * ratio
        whole = np.floor(unshifted)
        factor = greater(1.0 + shift / wealth * falls, 1e-30)
        rest = _log(factor) * (1 / grid.spacing) + (load(INDICES, 0) * ratio + (unshifted - whole))
        cell = floor(rest) + whole
        store(places[_CELL], node, lesser(greater(cell, 0.0), grid.size - 1))
        store(places[_BEYOND], node, where(cell < 0.0, 0.0, rest - floor(rest)))
        store(places[_SHARE], node, lesser(factor * (wealth / grid.first) / falls, 1.0))
        wealth *= growth


@inner_kernel
def interpolate(
    row: Singles, places: Singles, start: int, end: int, added: float, out: Singles
) -> None:
    """`out[start:end]` is `added` plus the row at `places`. Some way beyond is overwritten."""
    at_zero = row[0]
    for node in range(start, end, VECTOR_SIZE):
        cell, share = load(places[_CELL], node), load(places[_SHARE], node)
        value = cubic(
            gather(row, PAD - 1, cell),
            gather(row, PAD, cell),
            gather(row, PAD + 1, cell),
            gather(row, PAD + 2, cell),
            load(places[_BEYOND], node),
        )
        store(out, node, where(share < 1.0, at_zero + (value - at_zero) * share, value) + added)


@inner_kernel
def read_beside_edge(
    grid: Grid,
    row: Singles,
    nodes: Grid,
    shift: float,
    start: int,
    end: int,
    added: float,
    out: Singles,
) -> None:
    """Mend what `interpolate` read across the edge."""
    if grid.edge > 0:
        reach = exp(1.5 * grid.spacing)
        first = max(first_node_from(nodes, grid.edge / reach - shift), start)
        for node in range(first, min(first_node_from(nodes, grid.edge * reach - shift), end)):
            out[node] = added + value_at(grid, row, wealth_at(nodes, node) + shift)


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
