"""What a grid must allow for in a curve: where it bends, where it jumps, and how rough it is."""

from math import ceil, exp, log, sqrt
from typing import Any, NamedTuple

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, first_node_from
from stayfunded.engines.lattice.lanes import (
    LANE_NUMBERS,
    LANES,
    bits,
    load,
    magnitude,
    where,
)
from stayfunded.engines.lattice.reading import Date, quantity_at
from stayfunded.engines.lattice.thinning import Care
from stayfunded.engines.steps import NEAR_TARGET

# The fourth difference of the loss that calls for a finer grid. Errors are about a tenth of it.
_ROUGHNESS = 1e-3
_ROUGHNESS_WITH_GOALS = 4e-3
# Where steps are left unresolved, this many times the death rate is allowed besides.
_STEP_ROUGHNESS = 8.0
# A smooth curve's fourth difference grows sixteenfold on a grid of half the nodes.
_SMOOTH_ENOUGH = 1 / 20
# This many times the roughness allowed is a jump of 0.003, or as good as one.
_JUMP_ROUGHNESS = 9.0

# A cell's share of a unit jump misleads a mix by this, times (step / volatility)^2.
_SHARING_ERROR = 0.01
_ALLOWED_SHARING_ERROR = 5e-5

_TABLE_TOLERANCE = 2.5e-5
_ROUGH_TABLE_TOLERANCE = 8e-4

# Below the first node a row is linear to within this.
_STRAIGHT = 1e-6
_SEARCH_FACTOR = 1.3
_LEAST_WEALTH = 1e-12

_LEAST_EDGE = 1e-4  # a smaller jump is not worth the edge
_BESIDE = 1e-7


class Jump(NamedTuple):
    wealth: float
    size: float


@inner_kernel
def loss_at(date: Date, importance: Floats, wealth: float) -> float:
    loss = quantity_at(date, 0, wealth)
    for goal in range(len(importance)):
        loss += importance[goal] * quantity_at(date, 1 + goal, wealth)
    return loss


@inner_kernel
def straight_to(date: Date, importance: Floats, flow: float, guess: float, most: float) -> float:
    """The wealth after a return, up to which the loss at the date is linear in it."""
    wealth = max(min(guess * _SEARCH_FACTOR, most), _LEAST_WEALTH)
    at_zero = loss_at(date, importance, flow)
    while wealth > _LEAST_WEALTH:
        change = loss_at(date, importance, flow + wealth) - at_zero
        straight = True
        for share in (0.3, 0.75):
            between = loss_at(date, importance, flow + share * wealth) - at_zero
            straight = straight and abs(between - share * change) < _STRAIGHT
        if straight:
            break
        wealth /= _SEARCH_FACTOR
    return wealth


@inner_kernel
def greatest_jump(date: Date, importance: Floats, flow: float) -> Jump:
    """Of those that the date itself makes, and a return can reach, less a death's own step."""
    greatest = Jump(0.0, 0.0)
    for index in range(len(date.cost) + 2):
        wealth = date.from_wealth[index - 2] if index >= 2 else date.target * index
        if wealth > flow:
            below = loss_at(date, importance, wealth * (1 - _BESIDE) if wealth else -1.0)
            size = below - loss_at(date, importance, wealth * (1 + _BESIDE))
            size -= 2 * date.death_rate * (date.death_rate < 1)
            if size > greatest.size:
                greatest = Jump(wealth, size)
    return greatest


@inner_kernel
def strongest_edge(
    date: Date, importance: Floats, flow: float, jump: Jump, strength: float
) -> Jump:
    """The date's own edge, as far as it is still a kink of that `strength`, or else `jump`."""
    edge, step = date.grid.edge, date.grid.step
    if edge > 0:
        cost = 0.0
        for payment in range(len(date.cost)):
            if date.from_wealth[payment] <= (edge + date.cost[payment]) * (1 + _BESIDE):
                cost = date.cost[payment]
        below = loss_at(date, importance, edge * exp(-step) + cost)
        at = loss_at(date, importance, edge * (1 + _BESIDE) + cost)
        kink = abs(below - 2 * at + loss_at(date, importance, edge * exp(step) + cost))
        # A kink counts for as much as it amounts to over a tenth of the wealth.
        strength = min(strength * (1 - date.death_rate), kink * 0.1 / step)
        if edge + cost > flow and strength > jump.size:
            jump = Jump(edge + cost, strength)
    return jump if jump.size > _LEAST_EDGE else Jump(0.0, 0.0)


@inner_kernel
def grid_over(low: float, high: float, step: float, edge: float) -> Grid:
    """Nodes from `low` to `high` at least. Without an edge they are where they always are."""
    anchor = edge if edge > 0 else 1.0
    below = ceil(log(anchor / low) / step + 0.5)
    first = anchor * exp(-(below - 0.5) * step)
    size = LANES * (int(log(max(high / first, 1.0)) / step + 2) // LANES + 1)
    if edge > 0 and 3 <= below <= size - 3:
        return Grid(first, step, size, edge, below)
    return Grid(first, step, size, 0.0, 0)


@inner_kernel
def care_of(grid: Grid, step: Any, target: float, period: int) -> Care:
    """`step` is the period's, for one state."""
    rough = step.rough_below > 0
    step_height = step.death_rate * (step.flow < 0 and period > 0)
    return Care(
        _TABLE_TOLERANCE,
        min(_TABLE_TOLERANCE + step_height / 2, _ROUGH_TABLE_TOLERANCE),
        first_node_from(grid, step.rough_below) - 1,
        first_node_from(grid, rough * target * (1 - NEAR_TARGET)) + 1,
        first_node_from(grid, rough * target * (1 + NEAR_TARGET)) - 1,
    )


@inner_kernel
def is_great(jump: Jump, step: Any, importance: Floats) -> bool:
    among_steps = jump.wealth < step.rough_below
    return bool(jump.size > _allowed(importance) + _STEP_ROUGHNESS * step.death_rate * among_steps)


@inner_kernel
def step_for(jump: Jump, least_variance: float) -> float:
    """The step at which the safest mix is right beside a jump."""
    return sqrt(least_variance * _ALLOWED_SHARING_ERROR / (_SHARING_ERROR * jump.size))


@inner_kernel
def _allowed(importance: Floats) -> float:
    return _ROUGHNESS_WITH_GOALS if len(importance) else _ROUGHNESS


@inner_kernel
def roughness(
    grid: Grid, loss: Singles, top: int, care: Care, death_rate: float, importance: Floats
) -> int:
    """-1 if a coarser grid would do, 1 if the row needs a finer one, 2 if it has a great jump."""
    close = missed = jumps = 0
    strict = _allowed(importance)
    lenient = strict + _STEP_ROUGHNESS * death_rate
    for node in range(0, top, LANES):
        at, index = PAD + node, load(LANE_NUMBERS, 0) + node
        centre = load(loss, at)
        near = (load(loss, at - 1) - centre) + (load(loss, at + 1) - centre)
        far = (load(loss, at - 2) - centre) + (load(loss, at + 2) - centre)
        allowed = where(index < care.rough_to, lenient, strict)
        allowed = where(index < care.rough_from, strict, allowed)
        allowed = where(index < care.rough_below, lenient, allowed)
        allowed = where(magnitude(index + (0.5 - grid.edge_node)) < 2.0, 1e30, allowed)
        difference = magnitude(far - 4.0 * near)
        jumps |= bits(difference > allowed * _JUMP_ROUGHNESS)
        missed |= bits(difference > allowed)
        close |= bits(difference > allowed * _SMOOTH_ENOUGH)
    return (jumps != 0) + (missed != 0) + (close != 0) - 1
