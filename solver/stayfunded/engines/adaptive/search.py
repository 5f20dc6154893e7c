"""The best position at one wealth.

The objective can have several local minima, so a descent from a good guess is backed by a scan of
the whole menu. Steps are relative to the risk already taken, because just below a jump the best
risk is tiny.
"""

from math import inf, sqrt
from typing import NamedTuple

from stayfunded.engines.adaptive.constants import (
    BESIDE,
    FIRST_STEP,
    GROWTH,
    MOST_STEPS,
    NARROWING,
    SLIGHT,
    TIE_BREAK,
    TIGHT,
)
from stayfunded.engines.adaptive.expectation import Period, failure_with
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.mixes import same_chain, vertex_index
from stayfunded.engines.nodes import Node
from stayfunded.model.problem import MONEY_TOLERANCE


class Trial(NamedTuple):
    position: float
    cost: float  # the failure, with ties broken
    failure: float
    slope: float


@inner_kernel
def tolerance_at(period: Period, failure: float) -> float:
    """The tolerance, tightened near 0 and 1 so that weights there are not chosen by noise."""
    tolerance = period.accuracy.tolerance
    return min(tolerance, SLIGHT * (abs(min(failure, 1.0 - failure)) + tolerance))


@inner_kernel
def attempt(period: Period, wealth: float, position: float) -> Trial:
    failure, slope = failure_with(period, wealth, position)
    boldness = position / max(period.probes[-1], 1e-300)
    return Trial(position, failure + TIE_BREAK * (1 - 2 * failure) * boldness, failure, slope)


@inner_kernel
def descend(period: Period, wealth: float, start: Trial) -> Trial:
    """The bottom of the local minimum that holds `start`, on its chain."""
    vertices = period.vertices
    vertex = vertices[vertex_index(vertices, start.position)]
    first, last = vertex.chain_start, vertex.chain_end
    if first == last:
        return start
    head_index = vertex_index(vertices, first)
    head, first_corner = vertices[head_index], vertices[head_index + 1].knot
    # Where the risk would be 0, so that distances from it can be multiplied.
    taken = start.position - first or last - first
    origin = first - max(min(sqrt(head.variance[0]), last - first), BESIDE * taken)

    # `best` is no worse than `below` and `above`. A side that is not yet tried costs infinity.
    best = start
    below = above = Trial(start.position, inf, 0.0, 0.0)
    step = FIRST_STEP if first < start.position < last else BESIDE / 2
    for _ in range(MOST_STEPS):
        here = best.position
        risk, left, right = here - origin, here - below.position, above.position - here
        if below.cost == inf and here > first:
            position = max(origin + risk / (1 + step), first)
        elif above.cost == inf and here < last:
            position = min(origin + risk * (1 + step), last)
        elif here == first and first_corner < above.position:
            position = first_corner  # near the least risk, the mean can rise while risk hardly does
        elif here in (first, last):
            gap = right if here == first else -left
            near = BESIDE * risk
            if here == first:
                near = min(near, NARROWING * (first_corner - first))
            if abs(gap) <= near:
                break
            position = here + NARROWING * gap
        else:
            bottom = _parabola(below, best, above)
            tolerance = tolerance_at(period, best.failure)
            index = vertex_index(vertices, below.position)
            corner = vertices[index + 1].knot
            tight = left + right <= TIGHT * risk
            if tight and corner >= above.position and best.cost - bottom.cost <= SLIGHT * tolerance:
                return bottom
            # Far along the menu, a mix may still have very little volatility to lose.
            scale = min(risk, 4 * sqrt(vertices[index + 1].variance[0]))
            if corner == here and max(left, right) <= BESIDE * scale:
                break
            if tight and corner < above.position and corner != here:
                position = corner
            else:
                position = here + _narrowing_move(bottom.position - here, left, right, risk)

        trial = attempt(period, wealth, position)
        if trial.cost < best.cost:
            step *= GROWTH
            if position < here:
                above = best
            else:
                below = best
            best = trial
        elif position < here:
            below = trial
        else:
            above = trial
    return best


@inner_kernel
def _narrowing_move(move: float, left: float, right: float, risk: float) -> float:
    """`move`, unless that would barely narrow a bracket with these sides: then into the longer."""
    least = min(max(left, right), TIGHT * risk) / 4
    if abs(move) >= least:
        return move
    return least if right > left else -least


@inner_kernel
def _parabola(below: Trial, best: Trial, above: Trial) -> Trial:
    """The trial that a parabola through the three predicts at its bottom."""
    left, right = best.position - below.position, above.position - best.position
    falling, rising = (below.cost - best.cost) / left, (above.cost - best.cost) / right
    move = 0.5 * (falling * right - rising * left) / (falling + rising + 1e-300)
    of_below = move * (move - right) / (left * (left + right))
    of_above = move * (move + left) / (right * (left + right))
    of_best = 1.0 - of_below - of_above
    return Trial(
        best.position + move,
        of_below * below.cost + of_best * best.cost + of_above * above.cost,
        of_below * below.failure + of_best * best.failure + of_above * above.failure,
        of_below * below.slope + of_best * best.slope + of_above * above.slope,
    )


@inner_kernel
def scan(period: Period, wealth: float, known: Trial) -> tuple[Trial, float]:
    """The better of `known` and every other local minimum that the probes reveal, and the least by
    which it leads the rest."""
    probes, vertices = period.probes, period.vertices
    best, runner_up = known, inf
    margin = SLIGHT * tolerance_at(period, known.failure)
    previous = current = attempt(period, wealth, probes[0])
    for index in range(len(probes)):
        following = current
        if index + 1 < len(probes):
            following = attempt(period, wealth, probes[index + 1])
        before = previous if same_chain(vertices, current.position, previous.position) else current
        after = following if same_chain(vertices, current.position, following.position) else current
        is_minimum = current.cost <= before.cost and current.cost <= after.cost
        is_known = before.position <= known.position <= after.position
        if is_minimum and not (is_known and known.cost <= current.cost):
            rival = descend(period, wealth, current)
            if rival.cost < min(best.cost, known.cost - margin):
                best, rival = rival, best
            runner_up = min(runner_up, rival.cost)
        previous, current = current, following
    return best, runner_up - best.cost


@inner_kernel
def node_of(wealth: float, trial: Trial) -> Node:
    return Node(wealth, trial.failure, trial.slope, trial.position)


@inner_kernel
def chosen_node(period: Period, wealth: float, guess: float) -> tuple[Node, float]:
    """The node at `wealth` by a full search, and its lead over other local minima."""
    best, lead = scan(period, wealth, descend(period, wealth, attempt(period, wealth, guess)))
    return node_of(wealth, try_small_risks(period, wealth, best)), lead


@inner_kernel
def reconsidered(period: Period, node: Node, position: float) -> Node:
    """`node`, or a clearly better one from the local minimum that holds `position`."""
    if node.wealth == 0 or node.position == position:
        return node
    rival = descend(period, node.wealth, attempt(period, node.wealth, position))
    margin = 2 * SLIGHT * tolerance_at(period, node.failure)
    return node_of(node.wealth, rival) if rival.failure < node.failure - margin else node


@inner_kernel
def try_small_risks(period: Period, wealth: float, known: Trial) -> Trial:
    """The better of `known` and, if that is nearly the safest mix, any slightly bolder minimum.

    Below the scan's first probe, local minima may be at any scale.
    """
    head = period.vertices[0]
    least = max(MONEY_TOLERANCE, known.position)  # down to a bet on the last rounding error
    if known.position > period.accuracy.small_risk * head.chain_end or head.chain_end <= least:
        return known
    margin = SLIGHT * tolerance_at(period, known.failure)
    best, bolder, current = known, inf, attempt(period, wealth, head.chain_end)
    while current.position > least:
        safer = attempt(period, wealth, NARROWING * current.position)
        if current.cost <= min(bolder, safer.cost):
            rival = descend(period, wealth, current)
            if rival.cost < min(best.cost, known.cost - margin):
                best = rival
        if max(abs(current.cost - known.cost), abs(safer.cost - known.cost)) < margin:
            break
        bolder, current = current.cost, safer
    return best
