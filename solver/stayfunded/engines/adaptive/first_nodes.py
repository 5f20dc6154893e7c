"""A period's first nodes: its two ends, and both sides of every jump that can be foreseen."""

from math import inf

from stayfunded.arrays import Floats
from stayfunded.engines.adaptive.constants import FIRST_SAVINGS, JUST_ABOVE, MOST_WEALTH, SLIGHT
from stayfunded.engines.adaptive.expectation import Period
from stayfunded.engines.adaptive.intervals import Surplus, served_node, surplus_node
from stayfunded.engines.adaptive.refine import push
from stayfunded.engines.adaptive.required_wealth import leaf_failure
from stayfunded.engines.adaptive.search import attempt, chosen_node, node_of, try_small_risks
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.mixes import mix_at
from stayfunded.engines.nodes import LEAST_WEALTH, WEALTH, Node
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.policy.table import SURPLUS_MARGIN


@inner_kernel
def first_nodes(
    period: Period, surplus: Surplus, flow: float, bequest: float, pending: Floats
) -> int:
    """Fill the stack `pending` for `refine`, and return its height.

    `bequest` is the wealth at which a death starts to count as success.
    """
    safe = surplus.safe_wealth
    top = push(pending, 0, _top_node(period, surplus, bequest), False, inf)
    if safe < pending[0, WEALTH]:
        top = _push_risky_surplus(period, surplus, pending, top)
        for wealth in (SURPLUS_MARGIN * safe, safe):
            top = push(pending, top, surplus_node(period, surplus, wealth), False, inf)
    if safe == 0:
        return top
    if safe < inf:
        top = _push_left_limit(period, pending, top)

    # A riskless mix can carry a jump of the next period back to this one.
    safest = mix_at(period.vertices, 0.0)
    for index in range(2 * period.first_leaf - 1, period.first_leaf - 2, -1):
        leaf = period.cells[index]
        wealth = leaf.high / safest.mean if index >= period.first_leaf else 0.0
        if wealth <= bequest * (1 + MONEY_TOLERANCE / 4) and 0 < bequest < pending[top - 1, WEALTH]:
            node, lead = chosen_node(period, max(wealth, bequest), 0.0)
            top = _push_left_limit(period, pending, push(pending, top, node, False, lead))
        mass = (leaf.failure - leaf_failure(leaf, 1.0)) * (leaf.low == leaf.high)
        is_carried = safest.variance == 0 and mass > SLIGHT * period.accuracy.tolerance
        if is_carried and 0 < wealth < pending[top - 1, WEALTH] and top + 4 < len(pending):
            node, _ = chosen_node(period, wealth, 0.0)
            top = _push_left_limit(period, pending, push(pending, top, node, False, 0.0))

    position = period.probes[-1]
    if flow > 0:
        position = chosen_node(period, min(FIRST_SAVINGS * flow, safe / 2), position)[0].position
    return push(
        pending,
        top,
        node_of(0.0, attempt(period, min(LEAST_WEALTH, 1e-12 * safe), position)),
        False,
        inf,
    )


@inner_kernel
def _push_risky_surplus(period: Period, surplus: Surplus, pending: Floats, top: int) -> int:
    """Stack nodes where a grown surplus can fail: at every halving, and past every corner.

    That failure rises and falls with wealth, so a middle that fits says little of a wide interval.
    """
    wealth = pending[top - 1, WEALTH]
    for index in range(len(period.vertices) - 1, -1, -1):
        corner = _past_corner(surplus, period.vertices[index].knot)
        while corner < wealth:
            wealth = max(corner, 0.5 * wealth)
            node = surplus_node(period, surplus, wealth)
            if node.failure > SLIGHT * period.accuracy.tolerance:
                top = push(pending, top, node, False, inf)
    return top


@inner_kernel
def _past_corner(surplus: Surplus, knot: float) -> float:
    """The wealth at which the surplus path has just passed `knot`, or infinity if it never does."""
    share, reserve = knot - surplus.start, SURPLUS_MARGIN * surplus.safe_wealth
    return JUST_ABOVE * reserve / (1 - share) if 0 <= share < 1 else inf


@inner_kernel
def _push_left_limit(period: Period, pending: Floats, top: int) -> int:
    wealth = pending[top - 1, WEALTH] * (1 - MONEY_TOLERANCE)
    guess = try_small_risks(period, wealth, attempt(period, wealth, 0.0)).position
    node, lead = chosen_node(period, wealth, guess)
    return push(pending, top, node, False, lead)


@inner_kernel
def _top_node(period: Period, surplus: Surplus, bequest: float) -> Node:
    """The node beyond which failure no longer changes."""
    safe = surplus.safe_wealth
    if safe == 0 or (safe < inf and surplus.start < 0):
        return surplus_node(period, surplus, safe)
    by_rule = safe < inf
    node = served_node(period, surplus, MOST_WEALTH, 0.0)
    limit = node.failure
    wealth = safe if by_rule else max(bequest, 0.5)
    for vertex in period.vertices:
        corner = _past_corner(surplus, vertex.knot) if by_rule else inf
        if corner < MOST_WEALTH:
            change = abs(surplus_node(period, surplus, corner).failure - limit)
            wealth = corner if change > SLIGHT * period.accuracy.tolerance else wealth
    while wealth < MOST_WEALTH:
        wealth *= 4
        node = served_node(period, surplus, wealth, 0.0)
        if abs(node.failure - limit) <= SLIGHT**2 * period.accuracy.tolerance:
            break
    return node
