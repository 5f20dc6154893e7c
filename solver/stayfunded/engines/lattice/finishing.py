"""What is done with a curve once its mixes are chosen, and its decisions made."""

from math import inf
from typing import NamedTuple

from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inlined_kernel
from stayfunded.engines.lattice.best_mix import (
    CHOSEN_POSITION,
)
from stayfunded.engines.lattice.constants import (
    AT_A_JUMP,
    LEAST_LEAP,
    NEARLY_UNRESOLVED,
    SMOOTH_ENOUGH,
    SMOOTHING,
    UNRESOLVED_CHANCE,
    UNRESOLVED_SHARE,
)
from stayfunded.engines.lattice.grid import (
    Nodes,
    first_node_from,
)
from stayfunded.engines.lattice.inputs import FAILURE_ROW, LOSS, Model, menu_in
from stayfunded.engines.lattice.roughness import excuses_of, greatest_miss, roughness
from stayfunded.engines.lattice.rows import first_below
from stayfunded.engines.lattice.solved_date import never_left
from stayfunded.engines.lattice.switches import Chosen, find_breaks, read_sides, share_cells
from stayfunded.engines.lattice.thinning import Curve, Tolerances, settle, thin
from stayfunded.engines.lattice.workspace import (
    Pass,
    Solved,
    Work,
    date_of,
    keep_nodes,
)
from stayfunded.model.problem import MONEY_TOLERANCE


class SolvedCurve(NamedTuple):
    """One whose mixes have just been chosen."""

    period: int
    state: int
    holding: int
    chosen: Chosen
    nodes: Nodes
    tolerances: Tolerances
    last: int  # the node from which it is flat


@inlined_kernel
def finish_curve(model: Model, how: Pass, work: Work, solved: Solved, it: SolvedCurve) -> None:
    """Judge its grid, place its switches, add it to the table, and ready its rows for reading."""
    period, state, holding, chosen, _, _, last = it
    (states, holdings), data, grid = work.safe.shape, model.by_date[period, state], chosen.grid
    number = curve_number(states, holdings, period, state, holding)
    solved.nodes.starts[number] = solved.nodes.starts[number + 1]
    _note_roughness(model, how, work, solved, it)
    falls, kept = data.failure_row == LOSS, how.kept[period, state, holding]
    if falls and not kept:
        return

    rows, safe, outcomes = work.rows[holding, state], work.safe[state, holding], work.outcomes
    dies_short = data.death_rate * model.costs[period, state, data.failure_row].if_short
    start, end = 0, min(last, first_node_from(grid, safe * (1 - 2 * MONEY_TOLERANCE)) - 1)
    if how.confidence:
        end = min(first_below(grid, rows[LOSS], 1 - how.confidence - dies_short) + 1, end)
        start = max(min(first_below(grid, rows[LOSS], 1 - how.confidence) - 2, end), 0)
    count = find_breaks(chosen, outcomes[LOSS], start, end, LEAST_LEAP + falls, work.breaks)
    breaks = work.breaks[:count]
    if kept:
        failure, vertices = rows[data.failure_row], menu_in(model, period).vertices
        read_sides(chosen, outcomes[data.failure_row], failure, falls, breaks)
        curve = Curve(
            it.nodes, failure, chosen.choice[CHOSEN_POSITION], breaks, start, end, safe,
            work.safe_position[state, holding], min(vertices[0].chain_end, grid.spacing), falls,
        )  # fmt: skip
        hinted = holding < holdings - 1 and not start
        count = thin(curve, it.tolerances, vertices, hinted, work.lengths, work.nodes)
        count = settle(
            curve, vertices, data.death_rate, dies_short, model.target, work.nodes, count
        )
        keep_nodes(solved.nodes, number, work.nodes, count)
    for row in range(FAILURE_ROW, len(rows) * (period > 0)):  # shares.py reads date 0 as it is
        if model.costs[period, state, row].solved:
            share_cells(chosen, outcomes[row], breaks, rows[row])


@inlined_kernel
def _note_roughness(model: Model, how: Pass, work: Work, solved: Solved, it: SolvedCurve) -> None:
    """Of the loss, for the grid of the period before. And of what is stated, for evaluation/."""
    period, state, holding, chosen, _, tolerances, last = it
    now, data, rows = solved.grids[period], model.by_date[period, state], work.rows[holding, state]
    # Where every mix smooths a row, the curves of one state are much alike.
    if holding and chosen.samples[0].smooths_over > SMOOTHING * now.spacing:
        return
    decisions = date_of(model, work, solved, period, state, holding).decisions
    excused = excuses_of(chosen.grid, tolerances, data, never_left(decisions, state, data.due))
    if holding == 0 and how.adapts:
        rough = roughness(chosen.grid, rows[LOSS], last, data, excused)
        now.roughness = max(now.roughness, rough)
    for row in range(data.failure_row, len(rows) * (how.watches and data.rough_below < inf)):
        if model.costs[period, state, row].solved:
            # With nothing else to weigh, the edge is right as it is.
            miss = greatest_miss(chosen, work.outcomes[row], rows[row], excused, row == LOSS)
            miss /= UNRESOLVED_SHARE if row > data.failure_row else UNRESOLVED_CHANCE
            solved.misses[period, state] = max(solved.misses[period, state], miss)
            if row != LOSS and now.level <= AT_A_JUMP:
                miss /= NEARLY_UNRESOLVED
                now.roughness = max(now.roughness, (miss > 1) + (miss > SMOOTH_ENOUGH) - 1)
