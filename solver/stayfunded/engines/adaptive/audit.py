"""Looking for what halving cannot see.

A mix of little risk carries a steep interval of the next period's curve back almost unblurred. It
can then be best over a range of wealth so short that no node fell in it. Such a range lies just
beyond the steep interval, so that is where these mixes are tried against the finished curve. And
where such a mix is the one served, the curve must follow every detail that it carries back.
"""

from math import sqrt
from typing import Any

from stayfunded.arrays import Floats
from stayfunded.engines.adaptive.constants import (
    BRIEFEST,
    CLEARANCES,
    JUST_ABOVE,
    QUIET,
    QUIET_CLEARANCES,
    STRICT,
)
from stayfunded.engines.adaptive.expectation import Period, failure_with
from stayfunded.engines.adaptive.intervals import (
    Surplus,
    interval_tolerance,
    served_node,
    surplus_node,
)
from stayfunded.engines.adaptive.refine import push
from stayfunded.engines.adaptive.required_wealth import leaf_failure
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.mixes import mix_at
from stayfunded.engines.nodes import FAILURE, POSITION, WEALTH, Node, between, node_at, put_node
from stayfunded.model.problem import MONEY_TOLERANCE


@inner_kernel
def audit(period: Period, surplus: Surplus, nodes: Floats, misses: Floats, pending: Floats) -> int:
    """If any mix beats `nodes`, stack them again for `refine` with new nodes at those wealths.

    Returns the stack's height, or 0. `misses` is room for each interval's worst case.
    """
    for row in range(len(nodes)):
        misses[row, FAILURE] = 0.0
    for vertex in period.vertices:
        if vertex.knot <= period.probes[-1] and vertex.variance[0] < (QUIET * vertex.mean[0]) ** 2:
            for clearance in range(QUIET_CLEARANCES if vertex.variance[0] > 0 else 1):
                _check_quiet_mix(period, surplus, nodes, misses, vertex, clearance)
    safest = mix_at(period.vertices, 0.0)

    # `sharpest` is where the required wealth's density falls fastest since it last rose.
    sharpest = sharpness = density = width = 0.0
    for index in range(period.first_leaf, 2 * period.first_leaf):
        leaf = period.cells[index]
        mass, length = leaf.failure - leaf_failure(leaf, 1.0), leaf.high - leaf.low
        if length > 0 or mass > 0:
            _check_carried_back(period, surplus, nodes, misses, leaf.high / safest.mean)
        is_last = index == 2 * period.first_leaf - 1
        if length == 0 and mass <= 0 and not is_last:
            continue
        length = max(length, MONEY_TOLERANCE * leaf.high) + 1e-300
        fall = (density - mass / length) / (width + length)
        if fall > sharpness:
            sharpest, sharpness = leaf.low, fall
        if sharpness > 0 and (fall < 0 or is_last):
            _check_beyond(period, surplus, nodes, misses, sharpest)
            sharpness = 0.0
        density, width = mass / length, length

    top, found = 0, False
    for row in range(len(nodes) - 1, -1, -1):
        missed = misses[row, FAILURE] > 0
        top = push(pending, top, node_at(nodes, row), not missed, 0.0)
        if missed:
            node = served_node(period, surplus, misses[row, WEALTH], misses[row, POSITION])
            top, found = push(pending, top, node, False, 0.0), True
    return top if found else 0


@inner_kernel
def _check_beyond(
    period: Period, surplus: Surplus, nodes: Floats, misses: Floats, level: float
) -> None:
    for position in period.probes:
        mix = mix_at(period.vertices, position)
        volatility = sqrt(mix.variance)
        for clearance in CLEARANCES:
            if 0 < clearance * volatility < 0.5 * mix.mean:
                wealth = level / (mix.mean - clearance * volatility)
                row = _interval_at(nodes, wealth)
                if row and wealth < surplus.safe_wealth:
                    failure, _ = failure_with(period, wealth, position)
                    error = _curve_at(nodes, row, wealth).failure - failure
                    _note(period, nodes, misses, row, Node(wealth, error, 0.0, position))


@inner_kernel
def _check_carried_back(
    period: Period, surplus: Surplus, nodes: Floats, misses: Floats, wealth: float
) -> None:
    """Check the curve at a wealth from which the safest mix reaches a node of the next period."""
    row = _interval_at(nodes, wealth)
    if not row:
        return
    served = _curve_at(nodes, row, wealth)
    if wealth >= surplus.safe_wealth:
        failure = surplus_node(period, surplus, wealth).failure
    elif nodes[row - 1, FAILURE] - nodes[row, FAILURE] > STRICT * period.accuracy.tolerance:
        failure = failure_with(period, wealth, served.position)[0]
    else:  # the true curve lies between the interval's ends too
        return
    _note(
        period,
        nodes,
        misses,
        row,
        Node(wealth, abs(served.failure - failure), 0.0, served.position),
    )


@inner_kernel
def _check_quiet_mix(
    period: Period, surplus: Surplus, nodes: Floats, misses: Floats, vertex: Any, clearance: int
) -> None:
    """Try a mix of little risk beyond each next jump, and each next node that beats the curve."""
    volatility = sqrt(vertex.variance[0])
    growth = vertex.mean[0] - clearance * volatility
    for index in range(period.first_leaf, 2 * period.first_leaf):
        leaf = period.cells[index]
        wealth = JUST_ABOVE * leaf.high / growth
        if wealth >= surplus.safe_wealth:
            break
        row = _interval_at(nodes, wealth)
        if not row or nodes[row, WEALTH] - nodes[row - 1, WEALTH] < BRIEFEST * volatility * wealth:
            continue
        failure, reached = _curve_at(nodes, row, wealth).failure, leaf_failure(leaf, 1.0)
        is_atom = leaf.low == leaf.high and leaf.failure - reached > period.accuracy.local_tolerance
        if is_atom or failure > reached:
            error = failure - failure_with(period, wealth, vertex.knot)[0]
            _note(period, nodes, misses, row, Node(wealth, error, 0.0, vertex.knot))


@inner_kernel
def _interval_at(nodes: Floats, wealth: float) -> int:
    """The row that ends the interval around `wealth`, or 0 if there is no room for a node there."""
    low, high = 0, len(nodes) - 1
    if high < 1:
        return 0
    while high - low > 1:
        middle = (low + high) >> 1
        if nodes[middle, WEALTH] <= wealth:
            low = middle
        else:
            high = middle
    inset = 2 * MONEY_TOLERANCE * wealth
    return high if nodes[low, WEALTH] + inset < wealth < nodes[high, WEALTH] - inset else 0


@inner_kernel
def _curve_at(nodes: Floats, row: int, wealth: float) -> Node:
    return between(node_at(nodes, row - 1), node_at(nodes, row), wealth)


@inner_kernel
def _note(period: Period, nodes: Floats, misses: Floats, row: int, miss: Node) -> None:
    """Keep `miss`, whose `failure` is the curve's error, if it matters most in its interval."""
    tolerance = interval_tolerance(period, node_at(nodes, row - 1), node_at(nodes, row), 0.5)
    if miss.failure > max(STRICT * tolerance, misses[row, FAILURE]):
        put_node(misses, row, miss)
