"""What a grid must allow for in a curve: where it bends, where it jumps, and how rough it is."""

from math import ceil, exp, log, sqrt
from typing import Any, NamedTuple

from stayfunded.arrays import Floats
from stayfunded.engines.death_jumps import NEAR_TARGET
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import (
    ALLOWED_SHARING_ERROR,
    BESIDE,
    DEATH_ROUGHNESS,
    JUMP_ROUGHNESS,
    LEAST_EDGE,
    LEAST_GRID_WEALTH,
    ROUGH_TABLE_TOLERANCE,
    ROUGHNESS,
    ROUGHNESS_WITH_GOALS,
    SEARCH_FACTOR,
    SHARING_ERROR,
    SMOOTH_ENOUGH,
    STRAIGHT,
    TABLE_TOLERANCE,
)
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, first_node_from
from stayfunded.engines.lattice.solved_date import Date, quantity_at
from stayfunded.engines.lattice.thinning import Tolerances
from stayfunded.engines.lattice.vectors import INDICES, VECTOR_SIZE, bits, load, magnitude, where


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
    wealth = max(min(guess * SEARCH_FACTOR, most), LEAST_GRID_WEALTH)
    at_zero = loss_at(date, importance, flow)
    while wealth > LEAST_GRID_WEALTH:
        change = loss_at(date, importance, flow + wealth) - at_zero
        straight = True
        for share in (0.3, 0.75):
            between = loss_at(date, importance, flow + share * wealth) - at_zero
            straight = straight and abs(between - share * change) < STRAIGHT
        if straight:
            break
        wealth /= SEARCH_FACTOR
    return wealth


@inner_kernel
def greatest_jump(date: Date, importance: Floats, flow: float) -> Jump:
    """Of those that the date itself makes, and a return can reach, less a death's own jump."""
    greatest = Jump(0.0, 0.0)
    for index in range(len(date.cost) + 2):
        wealth = date.from_wealth[index - 2] if index >= 2 else date.target * index
        if wealth > flow:
            below = loss_at(date, importance, wealth * (1 - BESIDE) if wealth else -1.0)
            size = below - loss_at(date, importance, wealth * (1 + BESIDE))
            size -= 2 * date.death_rate * (date.death_rate < 1)
            if size > greatest.size:
                greatest = Jump(wealth, size)
    return greatest


@inner_kernel
def strongest_edge(
    date: Date, importance: Floats, flow: float, jump: Jump, strength: float
) -> Jump:
    """The date's own edge, as far as it is still a kink of that `strength`, or else `jump`."""
    edge, spacing = date.grid.edge, date.grid.spacing
    if edge > 0:
        cost = 0.0
        for payment in range(len(date.cost)):
            if date.from_wealth[payment] <= (edge + date.cost[payment]) * (1 + BESIDE):
                cost = date.cost[payment]
        below = loss_at(date, importance, edge * exp(-spacing) + cost)
        at = loss_at(date, importance, edge * (1 + BESIDE) + cost)
        kink = abs(below - 2 * at + loss_at(date, importance, edge * exp(spacing) + cost))
        # A kink counts for as much as it amounts to over a tenth of the wealth.
        strength = min(strength * (1 - date.death_rate), kink * 0.1 / spacing)
        if edge + cost > flow and strength > jump.size:
            jump = Jump(edge + cost, strength)
    return jump if jump.size > LEAST_EDGE else Jump(0.0, 0.0)


@inner_kernel
def grid_over(low: float, high: float, spacing: float, edge: float) -> Grid:
    """Nodes from `low` to `high` at least. Without an edge they are where they always are."""
    anchor = edge if edge > 0 else 1.0
    below = ceil(log(anchor / low) / spacing + 0.5)
    first = anchor * exp(-(below - 0.5) * spacing)
    size = VECTOR_SIZE * (int(log(max(high / first, 1.0)) / spacing + 2) // VECTOR_SIZE + 1)
    if edge > 0 and 3 <= below <= size - 3:
        return Grid(first, spacing, size, edge, below)
    return Grid(first, spacing, size, 0.0, 0)


@inner_kernel
def tolerances_of(grid: Grid, data: Any, target: float, period: int) -> Tolerances:
    """`data` is the period's, for one state."""
    rough = data.rough_below > 0
    jump_height = data.death_rate * (data.flow < 0 and period > 0)
    return Tolerances(
        TABLE_TOLERANCE,
        min(TABLE_TOLERANCE + jump_height / 2, ROUGH_TABLE_TOLERANCE),
        first_node_from(grid, data.rough_below) - 1,
        first_node_from(grid, rough * target * (1 - NEAR_TARGET)) + 1,
        first_node_from(grid, rough * target * (1 + NEAR_TARGET)) - 1,
    )


@inner_kernel
def is_great(jump: Jump, data: Any, importance: Floats) -> bool:
    among_jumps = jump.wealth < data.rough_below
    return bool(jump.size > _allowed(importance) + DEATH_ROUGHNESS * data.death_rate * among_jumps)


@inner_kernel
def spacing_for(jump: Jump, least_variance: float) -> float:
    """The spacing at which the safest mix is right beside a jump."""
    return sqrt(least_variance * ALLOWED_SHARING_ERROR / (SHARING_ERROR * jump.size))


@inner_kernel
def _allowed(importance: Floats) -> float:
    return ROUGHNESS_WITH_GOALS if len(importance) else ROUGHNESS


@inner_kernel
def roughness(
    grid: Grid,
    loss: Singles,
    top: int,
    tolerances: Tolerances,
    death_rate: float,
    importance: Floats,
) -> int:
    """-1 if a coarser grid would do, 1 if the row needs a finer one, 2 if it has a great jump."""
    close = missed = jumps = 0
    strict = _allowed(importance)
    lenient = strict + DEATH_ROUGHNESS * death_rate
    for node in range(0, top, VECTOR_SIZE):
        at, index = PAD + node, load(INDICES, 0) + node
        centre = load(loss, at)
        near = (load(loss, at - 1) - centre) + (load(loss, at + 1) - centre)
        far = (load(loss, at - 2) - centre) + (load(loss, at + 2) - centre)
        allowed = where(index < tolerances.rough_to, lenient, strict)
        allowed = where(index < tolerances.rough_from, strict, allowed)
        allowed = where(index < tolerances.rough_below, lenient, allowed)
        allowed = where(magnitude(index + (0.5 - grid.edge_node)) < 2.0, 1e30, allowed)
        difference = magnitude(far - 4.0 * near)
        jumps |= bits(difference > allowed * JUMP_ROUGHNESS)
        missed |= bits(difference > allowed)
        close |= bits(difference > allowed * SMOOTH_ENOUGH)
    return (jumps != 0) + (missed != 0) + (close != 0) - 1
