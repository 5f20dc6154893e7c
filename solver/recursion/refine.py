"""Choosing a period's nodes: halve each stretch until its cubic and its weights can be trusted."""

from stayfunded._solver.arrays import Floats
from stayfunded._solver.jit import inner_kernel
from stayfunded._solver.problem import MONEY_TOLERANCE
from stayfunded._solver.recursion.expectation import Period
from stayfunded._solver.recursion.mixes import same_chain
from stayfunded._solver.recursion.nodes import LEAST_WEALTH, Node, is_jump, node_at, put_node
from stayfunded._solver.recursion.search import reconsidered
from stayfunded._solver.recursion.stretches import (
    Effort,
    Middle,
    Surplus,
    bends_smoothly,
    chosen_middle,
    is_negligible,
    is_wider,
    surplus_middle,
)
from stayfunded._solver.recursion.switches import find_switch

# Columns after a pending node's own.
SETTLED, LEAD = 4, 5


@inner_kernel
def push(pending: Floats, top: int, node: Node, settled: bool, lead: float) -> int:
    put_node(pending, top, node)
    pending[top, SETTLED], pending[top, LEAD] = settled, lead
    return top + 1


@inner_kernel
def refine(
    period: Period, surplus: Surplus, effort: Effort, pending: Floats, top: int, nodes: Floats
) -> int:
    """Move the `top` nodes of the stack `pending`, least wealth uppermost, to `nodes`, adding
    those needed in between. Returns their number, or -1 if they do not fit.

    A pending node is settled once the stretch that ends at it needs no more nodes. Its lead is
    how far its valley of the objective was below any other.
    """
    count, left_lead = 0, 0.0
    while top:
        if count + 2 > len(nodes) or top + 3 > len(pending):
            return -1
        right = node_at(pending, top - 1)
        left = node_at(nodes, count - 1) if count else right
        before = node_at(nodes, count - 2) if count > 1 else left
        wealth = 0.5 * (left.wealth + right.wealth)
        by_rule = wealth >= surplus.safe_wealth
        switches = not by_rule and not same_chain(period.vertices, left.position, right.position)
        finished = is_jump(left, right) or wealth < LEAST_WEALTH

        # The left node as it should be, if the stretch before it has to be done again.
        redo, revised = False, left
        if finished:
            if not by_rule:
                revised = reconsidered(period, left, right.position)
        elif pending[top - 1, SETTLED] and not switches:
            # The check in the middle can pass by luck. If so, redo the wider of two stretches.
            finished = bends_smoothly(period, before, left, right)
            redo = not finished and is_wider(before, left, right)
        if not (finished or redo):
            if not by_rule and is_negligible(period, left, right):
                # Holding on can lose no more than the fall, so any change of mix waits for the end.
                if left.position != right.position:
                    held = Node(
                        right.wealth * (1 - MONEY_TOLERANCE),
                        right.failure,
                        right.slope,
                        left.position,
                    )
                    put_node(nodes, count, held)
                    count += 1
                put_node(nodes, count, right)
                count, top = count + 1, top - 1
                continue
            lead = min(left_lead, pending[top - 1, LEAD])
            # Beside a jump or 0 the curve is a power of the distance, which cubics fit badly.
            singular = is_jump(before, left) or (
                top > 1 and is_jump(right, node_at(pending, top - 2))
            )
            middle = (
                surplus_middle(period, surplus, left, right)
                if by_rule
                else chosen_middle(period, effort, left, right, lead, singular)
            )
            if middle.disputed:
                revised = reconsidered(period, left, middle.node.position)
                put_node(pending, top - 1, reconsidered(period, right, middle.node.position))
            if revised == left and node_at(pending, top - 1) == right:
                top = _split(period, pending, top, left, middle)
                continue
            if node_at(pending, top - 1) != right:
                pending[max(top - 2, 0), SETTLED] = False
                pending[top - 1, SETTLED], pending[top - 1, LEAD] = False, 0.0

        if redo or revised != left:
            pending[top - 1, SETTLED] = pending[top - 1, SETTLED] and redo
            count, top = count - 1, push(pending, top, revised, False, left_lead if redo else 0.0)
        elif finished:
            put_node(nodes, count, right)
            left_lead = pending[top - 1, LEAD]
            count, top = count + 1, top - 1
    return count


@inner_kernel
def _split(period: Period, pending: Floats, top: int, left: Node, middle: Middle) -> int:
    """Stack the node, or the two nodes of a switch, that divide the uppermost stretch."""
    pending[top - 1, SETTLED] = middle.fits
    if not middle.across_ridge:
        return push(pending, top, middle.node, middle.fits, middle.lead)
    below, above = find_switch(period, left, node_at(pending, top - 1))
    top = push(pending, top, above, False, 0.0)
    return push(pending, top, below, False, 0.0) if below.wealth < above.wealth else top
