"""Choosing a period's nodes: halve each stretch until its cubic and its weights can be trusted."""

from typing import NamedTuple

from stayfunded._solver.arrays import Floats
from stayfunded._solver.jit import inner_kernel
from stayfunded._solver.recursion.expectation import Period
from stayfunded._solver.recursion.mixes import same_chain
from stayfunded._solver.recursion.nodes import (
    WEALTH,
    Node,
    between,
    end_changes,
    is_jump,
    node_at,
    put_node,
)
from stayfunded._solver.recursion.search import attempt, descend, node_of, scan, tolerance_at
from stayfunded._solver.recursion.switches import find_switch, straddles_ridge
from stayfunded._solver.table import SURPLUS_MARGIN

# Columns after a pending node's own.
SETTLED, CONTESTED = 4, 5

# Stands in for a wealth of 0, and ends the halving toward it.
LEAST_WEALTH = 1e-24

# How far the best position may be from the interpolated one, as a share of the menu, before the
# last halving.
_POSITION_ERROR = 0.012

# A stretch is narrow below this share of its wealth.
_NARROW = 0.02

# A cubic's greatest error, as a share of that in its slope at the middle times its width.
_SLOPE_TO_VALUE = 0.15


class Surplus(NamedTuple):
    """From `safe_wealth` on, the weights are set by rule and not chosen."""

    safe_wealth: float
    start: float  # of the surplus path, or negative to hold the safest mix


class Effort(NamedTuple):
    scan_drop: float  # a stretch over which failure falls by more has its middle scanned
    most_drop: float  # ... and by more than this, is halved however well its cubic fits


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
    nudged = invested + 1e-4 * (invested - reserve)
    beside = attempt(period, nudged, surplus.start + 1.0 - reserve / nudged)
    slope = (beside.failure - trial.failure) / (nudged - invested) if nudged > invested else 0.0
    return Node(wealth, trial.failure, slope, trial.position)


@inner_kernel
def stretch_tolerance(period: Period, left: Node, right: Node, failure: float) -> float:
    """The tolerance between two nodes: looser where they are so close that few paths meet them."""
    accuracy = period.accuracy
    narrowness = max(_NARROW * right.wealth / (right.wealth - left.wealth), 1.0)
    looser = min(narrowness, accuracy.local_tolerance / accuracy.tolerance)
    return looser * tolerance_at(period, failure)


@inner_kernel
def push(pending: Floats, top: int, node: Node, settled: bool, contested: bool) -> int:
    put_node(pending, top, node)
    pending[top, SETTLED], pending[top, CONTESTED] = settled, contested
    return top + 1


@inner_kernel
def refine(
    period: Period, surplus: Surplus, effort: Effort, pending: Floats, top: int, nodes: Floats
) -> int:
    """Move the `top` nodes of the stack `pending`, least wealth uppermost, to `nodes`, adding
    those needed in between. Returns their number, or -1 if they do not fit.

    A pending node is settled once the stretch that ends at it needs no more nodes.
    """
    count, left_contested = 0, False
    while top:
        if count == len(nodes) or top + 2 > len(pending):
            return -1
        right = node_at(pending, top - 1)
        left = node_at(nodes, count - 1) if count else right
        wealth = 0.5 * (left.wealth + right.wealth)
        by_rule = wealth >= surplus.safe_wealth
        switches = not by_rule and not same_chain(period.vertices, left.position, right.position)
        settled = pending[top - 1, SETTLED] and not switches
        if (
            settled
            and count > 1
            and not _bends_smoothly(period, node_at(nodes, count - 2), left, right)
        ):
            # The check in the middle can pass by luck. Go back to the wider of the two stretches.
            settled = False
            if left.wealth - nodes[count - 2, WEALTH] > 1.5 * (right.wealth - left.wealth):
                count, top = count - 1, push(pending, top, left, False, left_contested)
                continue
        if settled or is_jump(left, right) or wealth < LEAST_WEALTH:
            put_node(nodes, count, right)
            left_contested = pending[top - 1, CONTESTED] > 0
            count, top = count + 1, top - 1
            continue

        expected = between(left, right, wealth)
        if by_rule:
            middle = surplus_node(period, surplus, wealth)
            fits = _miss(left, right, expected, middle) <= stretch_tolerance(
                period, left, right, 0.5
            )
            pending[top - 1, SETTLED] = fits
            top = push(pending, top, middle, fits, False)
            continue

        drop = left.failure - right.failure
        if not switches:
            served = attempt(period, wealth, expected.position)
            best, contested = descend(period, wealth, served), False
            if (
                drop > effort.scan_drop
                or left_contested
                or pending[top - 1, CONTESTED]
                or attempt(period, wealth, 0.0).cost < best.cost
            ):
                best, contested = scan(period, wealth, best)
            middle, loss = node_of(wealth, best), served.cost - best.cost
            tolerance = stretch_tolerance(period, left, right, best.failure)
            stray = abs(best.position - served.position)
            fits = (
                drop <= effort.most_drop
                and max(_miss(left, right, expected, middle), loss) <= tolerance
                and (stray <= _POSITION_ERROR * period.probes[-1] or loss <= 1e-3 * tolerance)
            )
            if fits or not straddles_ridge(period, wealth, left, right, served, best):
                pending[top - 1, SETTLED] = fits
                top = push(pending, top, middle, fits, contested)
                continue

        pending[top - 1, SETTLED] = False
        below, above = find_switch(period, left, right)
        top = push(pending, top, above, False, True)
        if below.wealth < above.wealth:
            top = push(pending, top, below, False, True)
    return count


@inner_kernel
def _miss(left: Node, right: Node, expected: Node, actual: Node) -> float:
    """How far the cubic is from the truth, by its value and slope in the middle, and by how much
    its end slopes had to be held back."""
    width = right.wealth - left.wealth
    early, late = end_changes(left, right)
    held_back = max(abs(left.slope * width - early), abs(right.slope * width - late))
    by_slope = _SLOPE_TO_VALUE * max(abs(actual.slope - expected.slope) * width, held_back)
    # However wild the slopes, a monotone curve stays between its ends.
    travel = abs(actual.failure - left.failure) + abs(right.failure - actual.failure)
    return max(abs(actual.failure - expected.failure), min(by_slope, 2 * travel))


@inner_kernel
def _bends_smoothly(period: Period, before: Node, left: Node, right: Node) -> bool:
    """Whether the two cubics that meet at `left` agree on its curvature, as true ones would."""
    if is_jump(before, left) or is_jump(left, right) or before.wealth < LEAST_WEALTH:
        return True
    behind, ahead = left.wealth - before.wealth, right.wealth - left.wealth
    fell, falls = left.failure - before.failure, right.failure - left.failure
    arriving = (2 * before.slope + 4 * left.slope - 6 * fell / behind) / behind
    leaving = (6 * falls / ahead - 4 * left.slope - 2 * right.slope) / ahead
    # A cubic whose curvature is off by `e` at an end is off by `e * width^2 / 32` inside.
    if behind > 1.5 * ahead:
        error = min(abs(arriving - leaving) * behind * behind / 32, abs(fell))
        return error <= stretch_tolerance(period, before, left, 0.5)
    error = min(abs(arriving - leaving) * ahead * ahead / 32, abs(falls))
    return error <= stretch_tolerance(period, left, right, 0.5)
