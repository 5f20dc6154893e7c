"""Where a period's grid begins and ends, and how fine it is."""

from math import ceil, exp, inf
from typing import NamedTuple

from stayfunded.jit import inner_kernel
from stayfunded.recursion.lattice.features import (
    Jump,
    calls_for_finest,
    greatest_jump,
    grid_over,
    straight_to,
    strongest_edge,
)
from stayfunded.recursion.lattice.grid import (
    Grid,
)
from stayfunded.recursion.lattice.lanes import LANES
from stayfunded.recursion.lattice.model import Model, menu_in
from stayfunded.recursion.lattice.shelf import stock
from stayfunded.recursion.lattice.stencils import (
    WIDTH,
    blur_reach,
)
from stayfunded.recursion.lattice.workspace import (
    COARSEST,
    FINEST,
    Pass,
    Shelf,
    Solved,
    Work,
    date_of,
)

# No wealth is followed beyond this many times all that the plan could spend.
_CEILING = 1e5


class Frame(NamedTuple):
    grid: Grid
    level: int
    edge_strength: float
    straight_to: float
    before: int  # nodes that are read below the grid, and in all
    reach: int


@inner_kernel
def frame_of(
    model: Model, how: Pass, shelf: Shelf, work: Work, solved: Solved, period: int
) -> Frame:
    later, importance = solved.grids[period + 1], model.wishes.importance
    states, holdings = work.safe.shape
    regime, safest = model.regimes[model.regime_of[period]], menu_in(model, period).vertices[0]
    base, straight, high, safe = safest.mean[0], inf, 0.0, 0.0
    for state in range(states):
        flow = model.steps[period, state].flow
        date = date_of(model, work, solved, period + 1, state, 0)
        flat = (
            max(later.top, model.target * (date.death_rate > 0))
            + model.steps[period + 1, state].due
        )
        high = max(high, flat - flow, date.from_wealth[-1] - flow if len(date.cost) else 0.0)
        straight = min(
            straight,
            straight_to(date, importance, flow, later.straight_to, _CEILING * model.most_spent),
        )
        for holding in range(holdings):
            safe = max(safe, work.safe[state, holding])
    low = straight / (base * regime.rise)
    high = min(
        high / (base * regime.fall), safe * exp(4 * how.base_step), _CEILING * model.most_spent
    )
    low, high = widened_for_goals(model, work, period, low, high)

    flow, date = model.steps[period, 0].flow, date_of(model, work, solved, period + 1, 0, 0)
    jump, edge = greatest_jump(date, importance, flow), Jump(0.0, 0.0)
    if safest.variance[0] == 0:
        edge = strongest_edge(date, importance, flow, jump, later.edge_strength)
    level = FINEST if calls_for_finest(jump, model.steps[period, 0]) else later.wanted_level
    level = max(level, how.levels[period]) if how.adapts else how.levels[period]
    while True:
        step = how.base_step / 2.0**level
        grid = grid_over(low, high, step, (edge.wealth - flow) / base if edge.size else 0.0)
        built = stock(model, how, shelf, period, level)
        margin = blur_reach(built.depth) + 2
        before = _in_lanes(built.below + margin + moved_nodes(model, step))
        reach = before + grid.size + _in_lanes(built.above + margin + 2)
        if reach + 4 * LANES <= WIDTH:
            return Frame(grid, level, edge.size, straight, before, reach)
        if level == COARSEST:
            raise OverflowError
        level -= 1


@inner_kernel
def widened_for_goals(
    model: Model, work: Work, date: int, low: float, high: float
) -> tuple[float, float]:
    """Goals are decided on the same grid, by the wealth before they are paid."""
    states, holdings = work.safe.shape
    widest = high
    for state in range(states):
        due = model.steps[date, state].due
        if due > 0:
            for amount in model.wishes.amounts[date, state]:
                low = min(low, amount / 1.1) if amount else low
            left = max(high, model.target)
            for holding in range(holdings):
                guard = model.wishes.guards[(date * states + state) * holdings + holding]
                left = max(left, guard) if guard < inf else left
            widest = max(widest, 1.1 * (left + due))
    return low, widest


@inner_kernel
def moved_nodes(model: Model, step: float) -> int:
    """How far below a node a trade can leave its wealth, and a cubic then read."""
    return ceil(model.moves.dearest / step) + 2 if model.moves.dearest else 0


@inner_kernel
def _in_lanes(nodes: int) -> int:
    return (nodes + LANES - 1) // LANES * LANES
