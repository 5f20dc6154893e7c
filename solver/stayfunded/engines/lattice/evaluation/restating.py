"""From a table's curve to pieces, and back."""

from math import inf
from typing import NamedTuple

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import cubic_powers
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import (
    INSET,
    KEPT_SHARE,
    LEAST_FAILURE,
    NARROWEST_PIECE,
    RESTATED_TOLERANCE,
)
from stayfunded.engines.lattice.evaluation.pieces import (
    HIGH,
    ORIGIN,
    piece_at,
    start_piece,
    value_on,
)
from stayfunded.engines.nodes import (
    FAILURE_DIGITS,
    SLOPE_DIGITS,
    WEALTH_DIGITS,
    Node,
    between,
    end_changes,
    is_jump,
    node_at,
    put_node,
    rounded,
)
from stayfunded.model.problem import MONEY_TOLERANCE


class Stated(NamedTuple):
    """A table's curve. Unlike pieces, it counts a death in the period."""

    nodes: Floats
    dies_short: float  # what that adds
    short_to: float  # up to this wealth
    unused: tuple[float, float]  # a range of wealth that no decision leaves, which stays as it is


@inner_kernel
def to_pieces(stated: Stated, wealth: Floats, others: Floats, out: Floats) -> int:
    """Returns how many. `others[quantity after the failure]` are linear between `wealth`s."""
    nodes, count, cell, low = stated.nodes, 0, 0, 0.0
    for node in range(len(nodes)):
        left, right = node_at(nodes, node), node_at(nodes, min(node + 1, len(nodes) - 1))
        end = right.wealth if node + 1 < len(nodes) else inf
        early, late = end_changes(left, right)
        a, b, c = cubic_powers(right.failure - left.failure, early, late)
        per_width = 1 / (end - left.wealth)
        while low < end and (end == inf or not is_jump(left, right)):
            while cell + 1 < len(wealth) and wealth[cell + 1] <= low:
                cell += 1
            high = min(end, wealth[cell + 1]) if cell + 1 < len(wealth) else end
            start_piece(out, count, low, high)
            out[count, 0, ORIGIN], cubic = left.wealth, out[count, 1]
            cubic[0] = left.failure - stated.dies_short * (high <= stated.short_to)
            cubic[1], cubic[2], cubic[3] = a * per_width, b * per_width**2, c * per_width**3
            for quantity in range(len(others)):
                values, slope = others[quantity], 0.0
                if cell + 1 < len(wealth):
                    slope = (values[cell + 1] - values[cell]) / (wealth[cell + 1] - wealth[cell])
                out[count, 2 + quantity, 0] = values[cell] + slope * (left.wealth - wealth[cell])
                out[count, 2 + quantity, 1] = slope
            low, count = high, count + 1
    return count


@inner_kernel
def restate(stated: Stated, pieces: Floats, safe: float, out: Floats) -> int:
    """Fill `out` with the curve's nodes, corrected and added to until they agree with the pieces.

    The mixes that they serve stay the same. Returns their number.
    """
    nodes, count = stated.nodes, 0
    here = old = node_at(nodes, 0)
    for node in range(len(nodes)):
        before, old = old, node_at(nodes, node)
        above = node > 0 and is_jump(before, old)
        there = old if old.wealth >= safe else _delivered(stated, pieces, old, above)
        if abs(there.failure - old.failure) < KEPT_SHARE * RESTATED_TOLERANCE:
            there = old
        while node and not above and here.wealth < safe:
            right, at_jump = there, False
            while right.wealth - here.wealth > NARROWEST_PIECE * max(right.wealth, 0.01):
                miss, jump = _miss(stated, pieces, here, right)
                if miss <= RESTATED_TOLERANCE:
                    break
                wealth = jump or rounded((here.wealth + right.wealth) / 2, WEALTH_DIGITS + 12)
                right = _delivered(stated, pieces, between(before, old, wealth), False)
                at_jump = jump > 0
            if right.wealth == there.wealth:
                break
            count, here = _add(out, count, right), right
            if at_jump:
                beside = between(before, old, right.wealth / (1 - MONEY_TOLERANCE))
                here = _delivered(stated, pieces, beside, True)
                count = _add(out, count, here)
        count, here = _add(out, count, there), there
    return count


@inner_kernel
def _add(out: Floats, count: int, node: Node) -> int:
    if count == len(out):
        raise MemoryError
    put_node(out, count, node)
    return count + 1


@inner_kernel
def _delivered(stated: Stated, pieces: Floats, node: Node, above: bool) -> Node:
    """The node with the pieces' figures from just below it, or just above."""
    wealth = node.wealth * (1 + 6 * INSET if above else 1 - 6 * INSET)
    if stated.unused[0] <= wealth < stated.unused[1]:
        return node
    failure, slope = value_on(pieces, piece_at(pieces, wealth), 0, wealth)
    # Only an exact 0 is certainty.
    failure = min(max(failure, LEAST_FAILURE * (failure != 0)), 1.0)
    failure = min(failure + stated.dies_short * (wealth < stated.short_to), 1.0)
    return Node(
        node.wealth, rounded(failure, FAILURE_DIGITS), rounded(slope, SLOPE_DIGITS), node.position
    )


@inner_kernel
def _miss(stated: Stated, pieces: Floats, left: Node, right: Node) -> tuple[float, float]:
    """By how much the table's cubic misses the pieces, and where they jump the most, or 0."""
    low, end = left.wealth * (1 + 6 * INSET), right.wealth * (1 - 6 * INSET)
    index, added = piece_at(pieces, low), stated.dies_short * (end <= stated.short_to)
    worst, jump, least_jump, failure = 0.0, 0.0, RESTATED_TOLERANCE / 2, inf
    while low < end:
        high = min(pieces[index, 0, HIGH], end)
        unused = stated.unused[0] <= (low + high) / 2 < stated.unused[1]
        for step in range(0 if unused else 5):
            wealth = low + (high - low) * step / 4
            before, failure = failure, value_on(pieces, index, 0, wealth)[0] + added
            failure = min(max(failure, 0.0), 1.0)  # as a node's is
            worst = max(worst, abs(failure - between(left, right, wealth).failure))
            if step == 0 and least_jump < abs(failure - before) < inf:
                jump, least_jump = low, abs(failure - before)
        low, index, failure = high, index + 1, inf if unused else failure
    return worst, jump
