"""Stepping back through the periods."""

from math import log

from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.engines.lattice.constants import AT_A_JUMP, SAVED_DATES
from stayfunded.engines.lattice.expectation import read_later
from stayfunded.engines.lattice.features import grid_over
from stayfunded.engines.lattice.grid import nodes_of
from stayfunded.engines.lattice.grid_choice import frame_of, widened_for_decisions
from stayfunded.engines.lattice.inputs import Model
from stayfunded.engines.lattice.period import decide_date, solve_period
from stayfunded.engines.lattice.safety import find_safe_levels
from stayfunded.engines.lattice.stencils import WIDTH
from stayfunded.engines.lattice.workspace import Pass, Solved, StencilCache, Work, save


@kernel
def solve_backward(
    model: Model,
    how: Pass,
    cache: StencilCache,
    work: Work,
    solved: Solved,
    end: int,
    first: int,
    effort: int,
) -> int:
    """Solve the dates before `end` and back to `first`, or until `effort` nodes have been solved
    or `solved` lacks room.

    Returns the earliest date that is solved.
    """
    dates, curves = len(model.by_date), work.safe.size
    if end == dates:
        end -= 1
        _horizon(model, how, work, solved)
    while end > first and effort > 0:
        find_safe_levels(model, work, solved, end - 1)
        frame = frame_of(model, how, cache, work, solved, end - 1)
        # A curve has at most a node and a break for each node of the grid, and one decision.
        room, latest = curves * (frame.grid.size + 8), end * curves
        if (not how.checks and solved.nodes.starts[latest] < 3 * room) or (
            not how.checks and len(solved.decisions) > 0 and solved.decision_starts[latest] < room
        ):
            break
        end -= 1
        read_later(model, work, solved, frame, end)
        solve_period(model, how, cache, work, solved, frame, end)
        if not how.checks:
            save(
                model,
                work,
                solved,
                end,
                (end % (dates // SAVED_DATES + 1) == 0 or end in (1, first)) and end > 0,
            )
        effort -= curves * frame.grid.size
    return end


@inner_kernel
def _horizon(model: Model, how: Pass, work: Work, solved: Solved) -> None:
    """Nothing follows, so the rows stay 0. A grid is needed only to decide the goals."""
    date = len(model.by_date) - 1
    later = solved.grids[date]
    low, high = widened_for_decisions(model, work, date, 1.0, 1.0)
    grid = grid_over(
        low, high, max(how.base_spacing / 2**AT_A_JUMP, log(high / low) * 8 / WIDTH), 0.0
    )
    later.first, later.spacing, later.size, later.edge, later.edge_node = grid
    later.straight_to = 1.0
    states, holdings = work.safe.shape
    nodes = nodes_of(grid, work.wealth)
    for state in range(states - 1, -1, -1):
        for holding in range(holdings - 1, -1, -1):
            solved.safe[curve_number(states, holdings, date, state, holding)] = model.target
            if not how.checks:
                decide_date(model, work, solved, nodes, date, state, holding)
