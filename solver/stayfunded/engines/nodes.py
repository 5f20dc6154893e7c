"""A period's curve: rows of nodes by rising wealth, joined as table.py describes."""

from typing import NamedTuple

from stayfunded.arrays import Floats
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
    width, steepest = right.wealth - left.wealth, 3 * (right.failure - left.failure)
    low, high = min(steepest, 0.0), max(steepest, 0.0)
    return min(max(left.slope * width, low), high), min(max(right.slope * width, low), high)


@inner_kernel
def between(left: Node, right: Node, wealth: float) -> Node:
    """The curve at `wealth`: cubic in failure, linear in position."""
    width, change = right.wealth - left.wealth, right.failure - left.failure
    u = (wealth - left.wealth) / width
    early, late = end_changes(left, right)
    early, late = early - change, late - change
    return Node(
        wealth,
        left.failure + u * (change + (1 - u) * ((1 - u) * early - u * late)),
        (change + (1 - u) * (1 - 3 * u) * early - u * (2 - 3 * u) * late) / width,
        left.position + u * (right.position - left.position),
    )
