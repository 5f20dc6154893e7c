"""Choosing a period's nodes: halve each interval until its cubic and its weights can be trusted."""

from stayfunded.arrays import Floats
from stayfunded.engines.adaptive.expectation import Period
from stayfunded.engines.adaptive.intervals import (
    Middle,
    Surplus,
    bends_smoothly,
    chosen_middle,
    is_negligible,
    is_wider,
    surplus_middle,
)
from stayfunded.engines.adaptive.search import reconsidered
from stayfunded.engines.adaptive.switches import find_switch
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.mixes import same_chain
from stayfunded.engines.nodes import LEAST_WEALTH, Node, is_jump, node_at, put_node
from stayfunded.model.problem import MONEY_TOLERANCE

# Columns after a pending node's own.
SETTLED, LEAD = 4, 5


@inner_kernel
def push(pending: Floats, top: int, node: Node, settled: bool, lead: float) -> int:
    put_node(pending, top, node)
    pending[top, SETTLED], pending[top, LEAD] = settled, lead
    return top + 1


@inner_kernel
def refine(period: Period, surplus: Surplus, pending: Floats, top: int, nodes: Floats) -> int:
    """Move the `top` nodes of the stack `pending`, least wealth uppermost, to `nodes`, adding
    those needed in between. Returns their number, or -1 if they do not fit.

    A pending node is settled once the interval that ends at it needs no more nodes. Its lead is
    how far its local minimum of the objective was below any other.
    """
    put_node(nodes, 0, node_at(pending, top - 1))
    count, top, left_lead = 1, top - 1, pending[top - 1, LEAD]
    while top:
        if count + 2 > len(nodes) or top + 3 > len(pending):
            return -1
        before, left = node_at(nodes, max(count - 2, 0)), node_at(nodes, count - 1)
        right = node_at(pending, top - 1)
        by_rule = left.wealth >= surplus.safe_wealth
        settled = pending[top - 1, SETTLED] and (
            by_rule or same_chain(period.vertices, left.position, right.position)
        )
        done, revised = False, left

        if is_jump(left, right) or right.wealth < LEAST_WEALTH:
            revised = left if by_rule else reconsidered(period, left, right.position)
            done = revised == left
        elif settled and bends_smoothly(period, before, left, right):
            done = True
        elif settled and is_wider(before, left, right):
            # A check in the middle passed by luck, and the last interval is the likelier culprit.
            count, top = count - 1, push(pending, top, left, False, left_lead)
        elif not by_rule and is_negligible(period, left, right):
            count, done = _hold_across(nodes, count, left, right), True
        elif by_rule:
            top = _split(period, pending, top, left, surplus_middle(period, surplus, left, right))
        else:
            top, revised = _halve(period, pending, top, before, left, left_lead)

        if done:
            put_node(nodes, count, right)
            count, top, left_lead = count + 1, top - 1, pending[top - 1, LEAD]
        elif revised != left:  # so the intervals on both sides of it are to be done again
            pending[top - 1, SETTLED] = False
            count, top = count - 1, push(pending, top, revised, False, 0.0)
    return count


@inner_kernel
def _halve(
    period: Period,
    pending: Floats,
    top: int,
    before: Node,
    left: Node,
    left_lead: float,
) -> tuple[int, Node]:
    """Split the uppermost interval, unless its middle shows an end in the wrong local minimum.

    Returns the stack's height, and the left end as it should be.
    """
    right = node_at(pending, top - 1)
    # Beside a jump or 0 the curve is a power of the distance, which cubics fit badly.
    singular = is_jump(before, left) or (top > 1 and is_jump(right, node_at(pending, top - 2)))
    lead = min(left_lead, pending[top - 1, LEAD])
    middle = chosen_middle(period, left, right, lead, singular)
    if middle.disputed:
        better_left = reconsidered(period, left, middle.node.position)
        better_right = reconsidered(period, right, middle.node.position)
        if better_right != right:
            pending[max(top - 2, 0), SETTLED] = False
            push(pending, top - 1, better_right, False, 0.0)
        if better_right != right or better_left != left:
            return top, better_left
    return _split(period, pending, top, left, middle), left


@inner_kernel
def _split(period: Period, pending: Floats, top: int, left: Node, middle: Middle) -> int:
    """Stack the node, or the two nodes of a switch, that divide the uppermost interval."""
    pending[top - 1, SETTLED] = middle.fits
    if not middle.across_switch:
        return push(pending, top, middle.node, middle.fits, middle.lead)
    below, above = find_switch(period, left, node_at(pending, top - 1))
    top = push(pending, top, above, False, 0.0)
    return push(pending, top, below, False, 0.0) if below.wealth < above.wealth else top


@inner_kernel
def _hold_across(nodes: Floats, count: int, left: Node, right: Node) -> int:
    """Keep the left mix up to the right end. That can lose no more than the interval's fall."""
    if left.position == right.position:
        return count
    wealth = right.wealth * (1 - MONEY_TOLERANCE)
    put_node(nodes, count, Node(wealth, right.failure, right.slope, left.position))
    return count + 1
