"""The next period's curve, read as the distribution of the wealth that this period must reach.

`f[i+1](y + c)` falls from 1 as `y` rises, so it is the chance that a random required wealth `N`
exceeds `y`. Then `E f[i+1](x * Y + c) = P(x * Y < N)`: the CDF of `x * Y`, integrated over `N`. A
jump in the curve is merely an atom of `N`, and the integrand is always smooth.

`N` is held as a binary tree of cells, each with a four-point rule for its mass. A leaf is the
interval between two nodes. A wide return uses a few large cells however many nodes there are; a
narrow one uses leaves, or parts of one.
"""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.adaptive.constants import ROUGHNESS_ERROR, RULE_ERROR
from stayfunded.engines.compiled import cubic_powers
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.nodes import Node, between, end_changes, is_jump, node_at

# Gauss-Legendre points and weights on 0 to 1.
POINTS, WEIGHTS = (np.polynomial.legendre.leggauss(4) + np.array([[1.0], [0.0]])) / 2


CELL = np.dtype(
    [
        ("low", float),
        ("high", float),
        ("finest", float),  # the rule holds for a CDF that is smooth over this distance
        ("roughness", float),  # the mass's Legendre moments that four points cannot carry
        ("masses", float, 4),
        ("failure", float),  # just below `low`
        ("fall", float, 3),  # of a leaf: failure is `failure - u * (a + u * (b + u * c))`
        ("bulge", float),  # ... plus this times `(u * (1 - u))^2`
    ]
)


class Accuracy(NamedTuple):
    tolerance: float  # of a curve between nodes, before its last halving
    local_tolerance: float  # the same over a narrow interval, whose errors do not add up
    span: float  # the widest cell, in distances over which the CDF is smooth
    small_risk: float  # a best mix below this share of the first chain has its rivals sought
    scan_drop: float  # an interval over which failure falls by more has its middle scanned


@inner_kernel
def build_cells(cells: Any, nodes: Floats, flow: float, accuracy: Accuracy) -> int:
    """Fill `cells` as a heap from the next period's nodes. Returns the index of the first leaf.

    The last leaf is empty, and holds the failure that no wealth removes.
    """
    first_leaf = 2
    while first_leaf < len(nodes) + 1:
        first_leaf *= 2

    leaf = first_leaf
    left = node_at(nodes, 0)
    if flow < 0:
        _set_leaf(cells[leaf], Node(0.0, 1.0, 0.0, 0.0), left, flow, accuracy)
        leaf += 1
    for row in range(1, len(nodes)):
        right = node_at(nodes, row)
        # A return is never below 0, so any required wealth up to `flow` is always reached.
        if right.wealth > flow and not (left.wealth < flow and is_jump(left, right)):
            if left.wealth < flow:
                left = between(left, right, flow)
            _set_leaf(cells[leaf], left, right, flow, accuracy)
            leaf += 1
        left = right
    top = Node(max(left.wealth, flow), left.failure, 0.0, 0.0)
    for empty in range(leaf, 2 * first_leaf):
        _set_leaf(cells[empty], top, top, flow, accuracy)

    for inner in range(first_leaf + 1, leaf - 1):
        _add_bulge(cells[inner - 1], cells[inner], cells[inner + 1])
    for filled in range(first_leaf, 2 * first_leaf):
        cell = cells[filled]
        for point in range(4):
            cell.masses[point] = WEIGHTS[point] * leaf_density(cell, POINTS[point])

    for parent in range(first_leaf - 1, 0, -1):
        _merge(cells[parent], cells[2 * parent], cells[2 * parent + 1], accuracy)
    return first_leaf


@inner_kernel
def _set_leaf(cell: Any, left: Node, right: Node, flow: float, accuracy: Accuracy) -> None:
    drop = left.failure - right.failure
    cell.high = right.wealth - flow
    if is_jump(left, right):
        cell.low, early, late = cell.high, drop, drop
    else:
        early, late = end_changes(left, right)
        cell.low, early, late = left.wealth - flow, -early, -late
    cell.failure = left.failure
    cell.fall[0], cell.fall[1], cell.fall[2] = cubic_powers(drop, early, late)
    cell.finest = (cell.high - cell.low) / accuracy.span
    cell.roughness = cell.bulge = 0.0


@inner_kernel
def _add_bulge(before: Any, leaf: Any, after: Any) -> None:
    """Restore the fourth derivative that a cubic lacks, where both neighbours agree on it.

    A cubic's error is small, but keeps its sign from period to period, and so would add up.
    """
    behind, width, ahead = before.high - before.low, leaf.high - leaf.low, after.high - after.low
    if min(behind, width, ahead) == 0:
        return
    third = leaf.fall[2] / width**3
    from_behind = (before.fall[2] / behind**3 - third) / (behind + width)
    from_ahead = (third - after.fall[2] / ahead**3) / (width + ahead)
    if from_behind * from_ahead > 0:
        leaf.bulge = width**4 * from_behind * from_ahead / (from_behind + from_ahead)


@inner_kernel
def leaf_density(cell: Any, u: float) -> float:
    """The required wealth's density a share `u` of the way along a leaf, per unit of `u`."""
    cubic = cell.fall[0] + u * (2 * cell.fall[1] + 3 * u * cell.fall[2])
    return float(cubic - 2 * cell.bulge * u * (1 - u) * (1 - 2 * u))


@inner_kernel
def leaf_failure(cell: Any, u: float) -> float:
    cubic = cell.failure - u * (cell.fall[0] + u * (cell.fall[1] + u * cell.fall[2]))
    return float(cubic + cell.bulge * (u * (1 - u)) ** 2)


@inner_kernel
def _merge(cell: Any, first: Any, second: Any, accuracy: Accuracy) -> None:
    """Give `cell` the rule that matches its children's Legendre moments up to the third."""
    cell.low, cell.high, cell.failure = first.low, second.high, first.failure
    width = cell.high - cell.low
    scale = 2.0 / width if width > 0 else 0.0
    m0 = m1 = m2 = m3 = m4 = m5 = inherited = 0.0
    for child in (first, second):
        start, length = (child.low - cell.low) * scale - 1.0, (child.high - child.low) * scale
        inherited += child.roughness * (length / 2) ** 4
        for point in range(4):
            mass, t = child.masses[point], start + length * POINTS[point]
            m0 += mass
            m1 += mass * t
            m2 += mass * (1.5 * t * t - 0.5)
            m3 += mass * t * (2.5 * t * t - 1.5)
            m4 += mass * ((4.375 * t * t - 3.75) * t * t + 0.375)
            m5 += mass * t * ((7.875 * t * t - 8.75) * t * t + 1.875)
    for point in range(4):
        t = 2 * POINTS[point] - 1
        series = m0 + 3 * m1 * t + 5 * m2 * (1.5 * t * t - 0.5) + 7 * m3 * t * (2.5 * t * t - 1.5)
        cell.masses[point] = WEIGHTS[point] * series
    cell.roughness = abs(m4) + 0.3 * abs(m5) + inherited
    by_roughness = sqrt(sqrt(ROUGHNESS_ERROR * cell.roughness / (RULE_ERROR * accuracy.tolerance)))
    cell.finest = width * max(1.0 / accuracy.span, by_roughness)
