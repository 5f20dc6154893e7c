"""Periods that are redone for the lattice, cut down to about the size of its own.

This method makes the nodes and digits that the next step back needs. A look-up needs fewer, and
a client's first years are the ones that stay in Redis.
"""

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.adaptive.constants import (
    APART,
    SLIGHT,
    TRIM_POSITION_TOLERANCE,
    TRIM_TOLERANCE,
)
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.engines.nodes import (
    FAILURE,
    FAILURE_DIGITS,
    POSITION,
    SLOPE_DIGITS,
    WEALTH,
    WEALTH_DIGITS,
    Node,
    between,
    is_jump,
    node_at,
    put_node,
    rounded,
    with_round_wealth,
)
from stayfunded.model.problem import MONEY_TOLERANCE


@kernel
def trim(nodes: Floats, counts: Integers) -> tuple[Floats, Integers]:
    """`counts` is each curve's. A jump in the failure stays exactly where it is."""
    kept, kept_counts = np.empty_like(nodes), np.empty_like(counts)
    boldest, first, total = 0.0, 0, 0
    for row in range(len(nodes)):
        boldest = max(boldest, nodes[row, POSITION])
    for curve in range(len(counts)):
        count = _drop_spare(nodes[first : first + counts[curve]], boldest, kept[total:])
        _round_nodes(kept[total : total + count])
        kept_counts[curve], first, total = count, first + counts[curve], total + count
    return kept[:total], kept_counts


@inner_kernel
def _is_apart(nodes: Floats, row: int) -> bool:
    """Whether a node is well above the one before. Neither end of a curve counts as apart."""
    inside = 0 < row < len(nodes)
    return inside and nodes[row - 1, WEALTH] < (1 - APART) * nodes[row, WEALTH]


@inner_kernel
def _drop_spare(nodes: Floats, boldest: float, kept: Floats) -> int:
    """Keep all but every other one of the nodes that their neighbours can stand in for."""
    count, dropped = 0, False
    for row in range(len(nodes)):
        node = node_at(nodes, row)
        dropped = not dropped and _is_apart(nodes, row) and _is_apart(nodes, row + 1)
        if dropped:
            left, right = node_at(nodes, row - 1), node_at(nodes, row + 1)
            line, width = between(left, right, node.wealth), right.wealth - left.wealth
            # A wrong slope there is a miss on either side, and the greatest is in the middle.
            miss = abs(line.failure - node.failure) + abs(line.slope - node.slope) * width / 6
            u = (node.wealth - left.wealth) / width
            miss /= max(16 * (u * (1 - u)) ** 2, 1e-9)
            dropped = miss < min(TRIM_TOLERANCE, 0.01 * node.failure)
            dropped &= abs(line.position - node.position) <= TRIM_POSITION_TOLERANCE * boldest
        if not dropped:
            put_node(kept, count, node)
            count += 1
    return count


@inner_kernel
def _round_nodes(nodes: Floats) -> None:
    before, apart_below, ends_tie = node_at(nodes, 0), False, False
    for row in range(len(nodes)):
        node, following = node_at(nodes, row), node_at(nodes, min(row + 1, len(nodes) - 1))
        apart_above = _is_apart(nodes, row + 1)
        opens_tie = apart_below and is_jump(node, following) and _is_apart(nodes, row + 2)
        opens_tie &= abs(following.failure - node.failure) < SLIGHT**2 * TRIM_TOLERANCE
        # Rounding moves both nodes of a tie along one slope, which a sharp kink does not allow.
        kink = abs(following.slope - node.slope) * node.wealth
        opens_tie &= kink / 2**WEALTH_DIGITS < TRIM_TOLERANCE
        new = node
        if node.failure > 0 and (ends_tie or (apart_below and apart_above)):  # safety is exact
            new = with_round_wealth(node)
        failure = rounded(min(max(new.failure, 0.0), 1.0), FAILURE_DIGITS)
        if node.failure > 0 and ends_tie:
            nodes[row - 1, WEALTH] = new.wealth * (1 - MONEY_TOLERANCE)
            nodes[row - 1, FAILURE] = failure = min(failure, nodes[row - 2, FAILURE])
        elif row and node.failure <= before.failure:
            failure = min(failure, nodes[row - 1, FAILURE])
        put_node(
            nodes, row, Node(new.wealth, failure, rounded(node.slope, SLOPE_DIGITS), node.position)
        )
        before, apart_below, ends_tie = node, apart_above, opens_tie
