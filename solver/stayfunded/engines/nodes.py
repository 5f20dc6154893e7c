"""A period's curve: rows of nodes by rising wealth, joined as table.py describes."""

from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import cubic_change, cubic_slope, monotone_ends
from stayfunded.engines.jit import inner_kernel
from stayfunded.policy.table import JUMP_WIDTH

WEALTH, FAILURE, SLOPE, POSITION = range(4)

# Stands in for a wealth of 0, and ends the halving toward it.
LEAST_WEALTH = 1e-24

# The binary digits after the first that mean something to a look-up. The rest would fill Redis.
WEALTH_DIGITS, FAILURE_DIGITS, SLOPE_DIGITS = 18, 17, 11


class Node(NamedTuple):
    wealth: float
    failure: float
    slope: float
    position: float


@inner_kernel
def node_at(nodes: Floats, row: int) -> Node:
    return Node(nodes[row, WEALTH], nodes[row, FAILURE], nodes[row, SLOPE], nodes[row, POSITION])


@inner_kernel
def put_node(nodes: Floats, row: int, node: Node) -> None:
    nodes[row, WEALTH], nodes[row, FAILURE], nodes[row, SLOPE], nodes[row, POSITION] = node


@inner_kernel
def is_jump(left: Node, right: Node) -> bool:
    return right.wealth - left.wealth <= JUMP_WIDTH * left.wealth


@inner_kernel
def end_changes(left: Node, right: Node) -> tuple[float, float]:
    """Each end's slope times the width, held to the range that keeps the cubic monotone."""
    width = right.wealth - left.wealth
    return monotone_ends(right.failure - left.failure, left.slope * width, right.slope * width)


@inner_kernel
def between(left: Node, right: Node, wealth: float) -> Node:
    """The curve at `wealth`: cubic in failure, linear in position."""
    width, change = right.wealth - left.wealth, right.failure - left.failure
    u = (wealth - left.wealth) / width
    early, late = end_changes(left, right)
    return Node(
        wealth,
        left.failure + cubic_change(u, change, early, late),
        cubic_slope(u, change, early, late) / width,
        left.position + u * (right.position - left.position),
    )


@inner_kernel
def rounded(value: float, digits: int) -> float:
    """To so many binary digits after the first."""
    unit = 1 << (52 - digits)
    return float(np.int64((np.float64(value).view(np.int64) + unit // 2) & -unit).view(np.float64))


@inner_kernel
def with_round_wealth(node: Node) -> Node:
    """The node, moved along its slope to a wealth of few digits."""
    wealth = rounded(node.wealth, WEALTH_DIGITS)
    return Node(
        wealth, node.failure + node.slope * (wealth - node.wealth), node.slope, node.position
    )
