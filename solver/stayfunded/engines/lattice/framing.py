"""Where a period's grid begins and ends, and how fine it is."""

from math import ceil, exp, inf, log2
from typing import NamedTuple

from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.features import (
    Jump,
    greatest_jump,
    grid_over,
    is_great,
    step_for,
    straight_to,
    strongest_edge,
)
from stayfunded.engines.lattice.grid import (
    Grid,
)
from stayfunded.engines.lattice.lanes import LANES
from stayfunded.engines.lattice.model import Model, menu_in
from stayfunded.engines.lattice.shelf import slot_of, stock
from stayfunded.engines.lattice.stencils import (
    WIDTH,
    blur_reach,
)
from stayfunded.engines.lattice.workspace import (
    AT_A_JUMP,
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

_PAST_SAFETY = 1.15  # so that there are some nodes above the safe level

# By when the returns have smoothed a jump. A fund that is nearly cash takes four times as long.
_KEEN_PERIODS = 6
_NEAR_CASH = 0.005**2  # a period's variance


class Frame(NamedTuple):
    grid: Grid
    slot: int  # of its stencils
    before: int  # nodes that are read below the grid, and in all
    reach: int


@inlined_kernel
def frame_of(
    model: Model, how: Pass, shelf: Shelf, work: Work, solved: Solved, period: int
) -> Frame:
    later, importance = solved.grids[period + 1], model.wishes.importance
    step, safest = model.steps[period, 0], menu_in(model, period).vertices[0]
    date = date_of(model, work, solved, period + 1, 0, 0)
    jump, edge = greatest_jump(date, importance, step.flow), Jump(0.0, 0.0)
    if safest.variance[0] == 0:
        edge = strongest_edge(date, importance, step.flow, jump, later.edge_strength)
    edge_wealth = (edge.wealth - step.flow) / safest.mean[0] if edge.size else 0.0

    level, keen_for = later.wanted_level, max(later.keen_for - 1, 0)
    if is_great(jump, step, importance):
        level = max(level, AT_A_JUMP)
        keen_for = _KEEN_PERIODS * (4 if 0 < safest.variance[0] < _NEAR_CASH else 1)
        if safest.variance[0] > 0 and not len(importance):  # else the edge sees to it
            wanted = ceil(log2(how.base_step / step_for(jump, safest.variance[0])))
            level = min(max(level, wanted), FINEST)
    level = max(level, how.levels[period]) if how.adapts else how.levels[period]
    keen = how.always_keen or keen_for > 0 or is_great(edge, step, importance)

    low, high, straight = _span(model, work, solved, period)
    while True:
        grid = grid_over(low, high, how.base_step / 2.0**level, edge_wealth)
        built = stock(model, how, shelf, period, level, keen)
        margin = blur_reach(built.depth) + 2
        before = _in_lanes(built.below + margin + moved_nodes(model, grid.step))
        reach = before + grid.size + _in_lanes(built.above + margin + 2)
        if reach + 4 * LANES <= WIDTH:
            break
        if level == COARSEST:
            raise OverflowError
        level -= 1

    now = solved.grids[period]
    now.first, now.step, now.size, now.edge, now.edge_node = grid
    now.level, now.keen_for, now.edge_strength, now.straight_to = (
        level,
        keen_for,
        edge.size,
        straight,
    )
    return Frame(grid, slot_of(level, keen), before, reach)


@inlined_kernel
def _span(model: Model, work: Work, solved: Solved, period: int) -> tuple[float, float, float]:
    """The least and greatest wealth at which a row can bend, and the period's `straight_to`."""
    later, importance = solved.grids[period + 1], model.wishes.importance
    states, holdings = work.safe.shape
    ceiling, straight, flat, safe = _CEILING * model.most_spent, inf, 0.0, 0.0
    for state in range(states):
        flow = model.steps[period, state].flow
        date = date_of(model, work, solved, period + 1, state, 0)
        straight = min(straight, straight_to(date, importance, flow, later.straight_to, ceiling))
        top = max(later.top, model.target * (date.death_rate > 0))
        flat = max(flat, top + model.steps[period + 1, state].due - flow)
        if len(date.cost):
            flat = max(flat, date.from_wealth[-1] - flow)
        for holding in range(holdings):
            safe = max(safe, work.safe[state, holding])
    regime = model.regimes[model.regime_of[period]]
    base = model.vertices[regime.first_vertex].mean[0]
    high = min(flat * exp(model.moves.dearest) / (base * regime.fall), safe * _PAST_SAFETY, ceiling)
    low, high = widened_for_goals(model, work, period, straight / (base * regime.rise), high)
    return low, high, straight


@inlined_kernel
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
