"""Where a period's grid begins and ends, and how fine it is."""

from math import ceil, exp, inf, log2
from typing import NamedTuple

from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.constants import (
    AT_A_JUMP,
    CEILING,
    COARSEST,
    FINEST,
    HIGH_RESOLUTION_PERIODS,
    ROOM,
)
from stayfunded.engines.lattice.features import (
    Jump,
    greatest_jump,
    grid_over,
    is_great,
    spacing_for,
    straight_to,
    strongest_edge,
)
from stayfunded.engines.lattice.grid import Grid
from stayfunded.engines.lattice.inputs import LOSS, Model, menu_in
from stayfunded.engines.lattice.stencil_cache import ensure_stencils, slot_of
from stayfunded.engines.lattice.stencils import WIDTH, Reach, blur_reach, reach_of
from stayfunded.engines.lattice.vectors import VECTOR_SIZE
from stayfunded.engines.lattice.workspace import Pass, Solved, StencilCache, Work, date_of


class Frame(NamedTuple):
    grid: Grid
    slot: int  # of its stencils
    reads: Reach
    moved: int  # nodes below the grid at which outcomes are needed
    before: int  # nodes that are read below the grid, and in all
    reach: int


@inlined_kernel
def frame_of(
    model: Model, how: Pass, cache: StencilCache, work: Work, solved: Solved, period: int
) -> Frame:
    later = solved.grids[period + 1]
    safest, edge = menu_in(model, period).vertices[0], Jump(0.0, 0.0)
    level, since_jump = later.wanted_level, later.since_jump + (later.since_jump > 0)
    for state in range(work.safe.shape[0] - 1, -1, -1):
        data = model.by_date[period, state]
        date = date_of(model, work, solved, period + 1, state, 0)
        jump = greatest_jump(date, data)
        if is_great(jump, data):
            level, since_jump = max(level, AT_A_JUMP), 1
            if safest.variance[0] > 0 and data.failure_row == LOSS:  # else the edge sees to it
                wanted = ceil(log2(how.base_spacing / spacing_for(jump, safest.variance[0])))
                wanted -= jump.wealth < data.rough_below  # where the bound is wider
                level = min(max(level, wanted), FINEST)
        if state == 0 and safest.variance[0] == 0:  # all the states share one edge
            edge = strongest_edge(date, data.flow, jump, later.edge_strength)
    data = model.by_date[period, 0]
    edge_wealth = (edge.wealth - data.flow) / safest.mean[0] if edge.size else 0.0
    level = max(level, how.levels[period]) if how.adapts else how.levels[period]
    near_jump = 0 < since_jump <= HIGH_RESOLUTION_PERIODS
    high_resolution = how.always_high_resolution or near_jump or is_great(edge, data)

    low, high, straight = _span(model, work, solved, period)
    while True:
        grid = grid_over(low, high, how.base_spacing / 2.0**level, edge_wealth)
        built = ensure_stencils(model, how, cache, period, level, high_resolution)
        margin = blur_reach(built.depth) + 2
        # How far below a node a trade can leave its wealth, and a cubic then read.
        moved = ceil(model.moves.dearest / grid.spacing) + 3
        before = whole_vectors(built.below + margin + moved)
        reach = before + grid.size + whole_vectors(built.above + margin + 4)
        if reach + 4 * VECTOR_SIZE <= WIDTH:
            break
        if level == COARSEST:
            raise OverflowError
        level -= 1

    now = solved.grids[period]
    now.first, now.spacing, now.size, now.edge, now.edge_node = grid
    now.level, now.since_jump, now.near_jump = level, since_jump, near_jump
    now.edge_strength, now.straight_to = edge.size, straight
    return Frame(grid, slot_of(level, high_resolution), reach_of(built), moved, before, reach)


@inlined_kernel
def _span(model: Model, work: Work, solved: Solved, period: int) -> tuple[float, float, float]:
    """The least and greatest wealth at which a row can bend, and the period's `straight_to`."""
    later = solved.grids[period + 1]
    states, holdings = work.safe.shape
    ceiling, straight, flat, safe = CEILING * model.most_spent, inf, 0.0, 0.0
    for state in range(states):
        flow = model.by_date[period, state].flow
        date = date_of(model, work, solved, period + 1, state, 0)
        straight = min(
            straight, straight_to(date, model.by_date[period, state], later.straight_to, ceiling)
        )
        top = max(later.top, model.target * (date.death_rate > 0))
        flat = max(flat, top + model.by_date[period + 1, state].due - flow)
        if len(date.decisions):
            flat = max(flat, date.decisions[-1].from_wealth - flow)
        for holding in range(holdings):
            safe = max(safe, work.safe[state, holding])
    regime = model.regimes[model.regime_of[period]]
    base = model.vertices[regime.first_vertex].mean[0]
    high = min(flat * exp(model.moves.dearest) / (base * regime.fall), safe * ROOM, ceiling)
    low, high = widened_for_decisions(model, work, period, straight / (base * regime.rise), high)
    return low, high, straight


@inlined_kernel
def widened_for_decisions(
    model: Model, work: Work, date: int, low: float, high: float
) -> tuple[float, float]:
    """Decisions are made on the same grid, by the wealth before them."""
    states, holdings = work.safe.shape
    widest = high
    for state in range(states):
        data = model.by_date[date, state]
        if data.decides:
            left, least = max(high, model.target), inf
            for holding in range(holdings * (data.due > 0)):
                guard = model.guards[curve_number(states, holdings, date, state, holding)]
                left, least = max(left, guard) if guard < inf else left, min(least, guard)
            for amount in model.goals[date, state]:
                low = min(low, (least + amount) / ROOM) if amount else low
            widest = max(widest, ROOM * (left + data.due + data.price))
    return low, widest


@inner_kernel
def whole_vectors(nodes: int) -> int:
    return (nodes + VECTOR_SIZE - 1) // VECTOR_SIZE * VECTOR_SIZE
