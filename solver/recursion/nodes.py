"""A period's curve: rows of nodes by rising wealth, joined as table.py describes."""

from typing import NamedTuple

from stayfunded._solver.arrays import Floats
from stayfunded._solver.jit import inner_kernel
from stayfunded._solver.table import JUMP_WIDTH

WEALTH, FAILURE, SLOPE, POSITION = range(4)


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
def between(left: Node, right: Node, wealth: float) -> Node:
    """The curve at `wealth`: cubic in failure, linear in position."""
    width, change = right.wealth - left.wealth, right.failure - left.failure
    u = (wealth - left.wealth) / width
    early, late = left.slope * width - change, right.slope * width - change
    return Node(
        wealth,
        left.failure + u * (change + (1 - u) * ((1 - u) * early - u * late)),
        (change + (1 - u) * (1 - 3 * u) * early - u * (2 - 3 * u) * late) / width,
        left.position + u * (right.position - left.position),
    )


@inner_kernel
def keep_falling(nodes: Floats, count: int) -> None:
    """Remove any rise that rounding left in the first `count` nodes, or between them."""
    for row in range(count):
        ceiling = nodes[row - 1, FAILURE] if row else 1.0
        nodes[row, FAILURE] = max(min(nodes[row, FAILURE], ceiling), 0.0)
        nodes[row, SLOPE] = min(nodes[row, SLOPE], 0.0)
    for row in range(1, count):
        left, right = node_at(nodes, row - 1), node_at(nodes, row)
        if not is_jump(left, right):
            # Fritsch and Carlson: a cubic is monotone if no end is steeper than three chords.
            steepest = 3 * (right.failure - left.failure) / (right.wealth - left.wealth)
            nodes[row - 1, SLOPE] = max(left.slope, steepest)
            nodes[row, SLOPE] = max(right.slope, steepest)
