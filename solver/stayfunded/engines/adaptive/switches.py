"""Finding the wealth at which the best mix jumps from one local minimum to another."""

from stayfunded.engines.adaptive.constants import DISPUTED, MOST_STEPS, SLIGHT
from stayfunded.engines.adaptive.expectation import Period
from stayfunded.engines.adaptive.search import (
    attempt,
    descend,
    node_of,
    scan,
    tolerance_at,
    try_small_risks,
)
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.mixes import same_chain
from stayfunded.engines.nodes import Node
from stayfunded.model.problem import MONEY_TOLERANCE


@inner_kernel
def find_switch(period: Period, left: Node, right: Node) -> tuple[Node, Node]:
    """The two nodes of the jump at which the right end's local minimum overtakes the left's.

    Where none is found, or a third local minimum is better there, it is one ordinary node twice.
    """
    low, high = left.wealth, right.wealth
    wealth = 0.5 * (low + high)
    early_position, late_position = left.position, right.position
    for step in range(MOST_STEPS + 1):
        early = descend(period, wealth, attempt(period, wealth, early_position))
        late = descend(period, wealth, attempt(period, wealth, late_position))
        lead, tolerance = early.cost - late.cost, tolerance_at(period, early.failure)
        if lead < 0:
            low, early_position = wealth, early.position
        else:
            high, late_position = wealth, late.position
        narrow = high - low <= 16 * MONEY_TOLERANCE * high
        if abs(lead) <= SLIGHT * tolerance or narrow or step == MOST_STEPS:
            break
        newton = wealth - lead / (early.slope - late.slope)
        inset = 4 * MONEY_TOLERANCE * high
        wealth = newton if low + inset < newton < high - inset else 0.5 * (low + high)

    leader = early if lead < 0 else late
    # A third local minimum that leads only briefly does so here.
    best = scan(period, wealth, leader)[0]
    small = try_small_risks(period, wealth, attempt(period, wealth, 0.0))
    if small.cost < best.cost - SLIGHT * tolerance:
        best = small
    just_below = wealth * (1 - MONEY_TOLERANCE)
    one_minimum = same_chain(period.vertices, early.position, late.position) and (
        abs(early.position - late.position) < DISPUTED * abs(right.position - left.position)
    )
    level = abs(lead) <= SLIGHT * tolerance
    if one_minimum or not level or best.cost < leader.cost or just_below <= left.wealth:
        return node_of(wealth, best), node_of(wealth, best)
    return node_of(just_below, early), node_of(wealth, late)
