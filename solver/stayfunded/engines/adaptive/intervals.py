"""Judging the interval between two nodes, by solving its middle."""

from math import inf
from typing import NamedTuple

from stayfunded.engines.adaptive.constants import (
    APART,
    CONTESTED,
    CONTESTED_DROP,
    DISPUTED,
    JUST_ABOVE,
    NARROW,
    POSITION_ERROR,
    SLIGHT,
    SLOPE_TO_VALUE,
    STRICT,
)
from stayfunded.engines.adaptive.expectation import Period
from stayfunded.engines.adaptive.search import (
    attempt,
    chosen_node,
    descend,
    node_of,
    reconsidered,
    scan,
    tolerance_at,
    try_small_risks,
)
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.mixes import same_chain
from stayfunded.engines.nodes import LEAST_WEALTH, Node, between, end_changes, is_jump
from stayfunded.policy.table import SURPLUS_MARGIN


class Surplus(NamedTuple):
    """From `safe_wealth` on, the weights are set by rule and not chosen."""

    safe_wealth: float
    start: float  # of the surplus path, or negative to hold the safest mix


class Middle(NamedTuple):
    node: Node
    fits: bool  # the interval's cubic and positions foretold it
    lead: float  # over the objective's other local minima
    disputed: bool  # it may lie in a local minimum that an end has overlooked
    across_switch: bool  # the ends lie in different local minima


@inner_kernel
def surplus_node(period: Period, surplus: Surplus, wealth: float) -> Node:
    if surplus.start < 0:
        return Node(wealth, 0.0, 0.0, 0.0)
    invested = max(wealth, LEAST_WEALTH)
    reserve = SURPLUS_MARGIN * surplus.safe_wealth
    trial = attempt(period, invested, surplus.start + max(1.0 - reserve / invested, 0.0))
    if invested <= reserve:
        return Node(wealth, 0.0, 0.0, trial.position)
    # The position moves with wealth and is not an optimum, so the slope takes a difference.
    nudged = invested + APART * (invested - reserve)
    beside = attempt(period, nudged, surplus.start + 1.0 - reserve / nudged)
    slope = (beside.failure - trial.failure) / (nudged - invested) if nudged > invested else 0.0
    return Node(wealth, trial.failure, slope, trial.position)


@inner_kernel
def served_node(period: Period, surplus: Surplus, wealth: float, guess: float) -> Node:
    """The node at `wealth`: by rule from the safe level on, and by a full search below it."""
    if wealth >= surplus.safe_wealth:
        return surplus_node(period, surplus, wealth)
    return chosen_node(period, wealth, guess)[0]


@inner_kernel
def interval_tolerance(period: Period, left: Node, right: Node, failure: float) -> float:
    """The tolerance between two nodes: looser where they are so close that few paths meet them."""
    accuracy = period.accuracy
    if left.position == right.position == 0:  # the safest mix can keep a path there for good
        return tolerance_at(period, failure)
    narrowness = max(NARROW * right.wealth / (right.wealth - left.wealth), 1.0)
    looser = min(narrowness, accuracy.local_tolerance / accuracy.tolerance)
    return looser * tolerance_at(period, failure)


@inner_kernel
def surplus_middle(period: Period, surplus: Surplus, left: Node, right: Node) -> Middle:
    node = surplus_node(period, surplus, 0.5 * (left.wealth + right.wealth))
    tolerance = STRICT * interval_tolerance(period, left, right, 0.5)
    return Middle(node, _miss(left, right, node) <= tolerance, inf, False, False)


@inner_kernel
def chosen_middle(period: Period, left: Node, right: Node, lead: float, singular: bool) -> Middle:
    wealth, drop = 0.5 * (left.wealth + right.wealth), left.failure - right.failure
    blendable = same_chain(period.vertices, left.position, right.position)
    blend = 0.5 * (left.position + right.position) if blendable else left.position
    served = attempt(period, wealth, blend)
    best = descend(period, wealth, served)
    # Another local minimum can hardly overtake unless it trails by less than the interval's fall.
    matters = drop > SLIGHT * tolerance_at(period, best.failure)
    if (matters and lead < drop) or drop > period.accuracy.scan_drop:
        best, lead = scan(period, wealth, best)
    best = try_small_risks(period, wealth, best)
    node, loss, stray = node_of(wealth, best), served.cost - best.cost, abs(best.position - blend)

    tolerance = interval_tolerance(period, left, right, best.failure)
    if singular:
        tolerance = min(tolerance, STRICT * period.accuracy.local_tolerance)
    if (
        blendable
        and (lead > CONTESTED * drop or drop <= CONTESTED_DROP)
        and max(_miss(left, right, node), loss) <= tolerance
        and (stray <= POSITION_ERROR * period.probes[-1] or loss <= SLIGHT**2 * tolerance)
    ):
        return Middle(node, True, lead, False, False)
    agreed = stray <= DISPUTED * abs(right.position - left.position)
    if blendable and (agreed or right.wealth - left.wealth > NARROW * right.wealth):
        return Middle(node, False, lead, False, False)

    node = reconsidered(period, reconsidered(period, node, left.position), right.position)
    across_switch = not blendable or (
        attempt(period, wealth, left.position).cost < served.cost
        and attempt(period, wealth, right.position).cost < served.cost
    )
    return Middle(node, False, lead if node.position == best.position else 0.0, True, across_switch)


@inner_kernel
def _miss(left: Node, right: Node, actual: Node) -> float:
    """How far the cubic is from the truth, by its value and slope in the middle, and by how much
    its end slopes had to be held back."""
    width, expected = right.wealth - left.wealth, between(left, right, actual.wealth)
    early, late = end_changes(left, right)
    held_back = max(abs(left.slope * width - early), abs(right.slope * width - late))
    by_slope = SLOPE_TO_VALUE * max(abs(actual.slope - expected.slope) * width, held_back)
    # However wild the slopes, a monotone curve stays between its ends.
    travel = abs(actual.failure - left.failure) + abs(right.failure - actual.failure)
    return max(abs(actual.failure - expected.failure), min(by_slope, 2 * travel))


@inner_kernel
def bends_smoothly(period: Period, before: Node, left: Node, right: Node) -> bool:
    """Whether the two cubics that meet at `left` agree on its curvature, as true ones would."""
    if is_jump(before, left) or is_jump(left, right) or before.wealth < LEAST_WEALTH:
        return True
    behind, ahead = left.wealth - before.wealth, right.wealth - left.wealth
    fell, falls = left.failure - before.failure, right.failure - left.failure
    arriving = (2 * before.slope + 4 * left.slope - 6 * fell / behind) / behind
    leaving = (6 * falls / ahead - 4 * left.slope - 2 * right.slope) / ahead
    # A cubic whose curvature is off by `e` at an end is off by `e * width^2 / 32` inside.
    if is_wider(before, left, right):
        error = min(abs(arriving - leaving) * behind * behind / 32, abs(fell))
        return error <= interval_tolerance(period, before, left, 0.5)
    error = min(abs(arriving - leaving) * ahead * ahead / 32, abs(falls))
    return error <= interval_tolerance(period, left, right, 0.5)


@inner_kernel
def is_negligible(period: Period, left: Node, right: Node) -> bool:
    """Halving must end somewhere, even where noise in the search never lets a middle fit."""
    tolerance = interval_tolerance(period, left, right, 0.5)
    return (
        right.wealth - left.wealth <= APART * right.wealth
        and abs(left.failure - right.failure) <= STRICT * tolerance
    )


@inner_kernel
def is_wider(before: Node, left: Node, right: Node) -> bool:
    """Whether the first of two neighbouring intervals is the wider, by more than rounding."""
    return left.wealth - before.wealth > JUST_ABOVE * (right.wealth - left.wealth)
