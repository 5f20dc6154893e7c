"""What a grid must allow for in a curve: where it bends, where it jumps, and how rough it is."""

from math import ceil, exp, inf, log, sqrt
from typing import Any, NamedTuple

from stayfunded.engines.contract import AT_THE_START
from stayfunded.engines.death_jumps import NEAR_TARGET
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import (
    ALLOWED_SHARING_ERROR,
    ANCIENT_WEALTH_TOLERANCE,
    BESIDE,
    DEATH_ROUGHNESS,
    LEAST_GRID_WEALTH,
    ROOM,
    SHARING_ERROR,
    STRAIGHT,
)
from stayfunded.engines.lattice.grid import Grid, first_node_from
from stayfunded.engines.lattice.inputs import LOSS
from stayfunded.engines.lattice.solved_date import Date, beside, point_at, row_at, row_at_point
from stayfunded.engines.lattice.thinning import Tolerances
from stayfunded.engines.lattice.vectors import VECTOR_SIZE


class Jump(NamedTuple):
    wealth: float
    size: float


@inner_kernel
def straight_to(date: Date, data: Any, guess: float, most: float) -> float:
    """The wealth after a return, up to which the loss and the failure are linear in it.

    `data` is that of the period before the date, here and below.
    """
    wealth, flow = max(min(guess * ROOM, most), LEAST_GRID_WEALTH), data.flow
    for row in range(data.failure_row + 1):
        at_zero = row_at(date, row, flow)
        while wealth > LEAST_GRID_WEALTH:
            change, straight = row_at(date, row, flow + wealth) - at_zero, True
            for share in (0.3, 0.75):
                between = row_at(date, row, flow + share * wealth) - at_zero
                straight = straight and abs(between - share * change) < STRAIGHT
            if straight:
                break
            wealth /= ROOM
    return wealth


@inner_kernel
def greatest_jump(date: Date, data: Any) -> Jump:
    """Of those that the date itself makes, and a return can reach, less a death's own jump."""
    greatest = Jump(0.0, 0.0)
    for index in range(len(date.decisions) + 2):
        wealth = date.decisions[index - 2].from_wealth if index >= 2 else date.target * index
        below, above = beside(wealth)
        sides = point_at(date, below), point_at(date, above)
        if sides[0].decision.state != date.state or sides[1].decision.state != date.state:
            continue  # a choice makes one on every date, so the rows' roughness must see to it
        for row in range((data.failure_row + 1) * (wealth > data.flow)):
            size = abs(row_at_point(date, row, sides[0]) - row_at_point(date, row, sides[1]))
            size -= 2 * date.death_rate * (date.death_rate < 1)
            if size > greatest.size:
                greatest = Jump(wealth, size)
    return greatest


@inner_kernel
def strongest_edge(date: Date, flow: float, jump: Jump, strength: float) -> Jump:
    """The date's own edge, as far as it is still a kink of that `strength`, or else `jump`."""
    edge, spacing = date.grid.edge, date.grid.spacing
    if edge > 0:
        cost = 0.0
        for decision in date.decisions:
            if decision.from_wealth <= (edge + decision.cost) * (1 + BESIDE):
                cost = decision.cost
        below = row_at(date, LOSS, edge * exp(-spacing) + cost)
        at = row_at(date, LOSS, edge * (1 + BESIDE) + cost)
        kink = abs(below - 2 * at + row_at(date, LOSS, edge * exp(spacing) + cost))
        # A kink counts for as much as it amounts to over a tenth of the wealth.
        strength = min(strength * (1 - date.death_rate), kink * 0.1 / spacing)
        if edge + cost > flow and strength > jump.size:
            jump = Jump(edge + cost, strength)
    return jump if jump.size > AT_THE_START else Jump(0.0, 0.0)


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
def tolerances_of(grid: Grid, data: Any, target: float) -> Tolerances:
    """`data` is the period's, for one state."""
    rough = data.rough_below > 0
    return Tolerances(
        data.table_tolerance[0],
        data.table_tolerance[1],
        first_node_from(grid, data.rough_below) - 1,
        first_node_from(grid, rough * target * (1 - NEAR_TARGET)) + 1,
        first_node_from(grid, rough * target * (1 + NEAR_TARGET)) - 1,
        ANCIENT_WEALTH_TOLERANCE * (data.rough_below == inf),
    )


@inner_kernel
def is_great(jump: Jump, data: Any) -> bool:
    among_jumps = jump.wealth < data.rough_below
    return bool(jump.size > data.roughness + DEATH_ROUGHNESS * data.death_rate * among_jumps)


@inner_kernel
def spacing_for(jump: Jump, least_variance: float) -> float:
    """The spacing at which the safest mix is right beside a jump."""
    cubed = ALLOWED_SHARING_ERROR / (SHARING_ERROR * jump.size)
    return float(sqrt(least_variance) * cubed ** (1 / 3))
