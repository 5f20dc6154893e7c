"""One period: from what can be expected at its end, to its rows, decisions and nodes."""

from math import inf

from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inlined_kernel
from stayfunded.engines.lattice.best_mix import (
    choose,
    fill_moves,
    fill_notches,
    follow,
    move,
    note_differences,
    note_used,
)
from stayfunded.engines.lattice.constants import (
    AT_A_JUMP,
    FLAT_PER_TOLERANCE,
)
from stayfunded.engines.lattice.decisions import (
    Candidates,
    add_choice,
    decide,
    list_sets,
    places_of,
)
from stayfunded.engines.lattice.expectation import Outlook, expect, fill_outcomes
from stayfunded.engines.lattice.features import tolerances_of
from stayfunded.engines.lattice.finishing import SolvedCurve, finish_curve
from stayfunded.engines.lattice.grid import (
    PAD,
    Nodes,
    Span,
    first_node_from,
    interpolate,
    locate,
    nodes_of,
    wealth_at,
)
from stayfunded.engines.lattice.grid_choice import Frame, whole_vectors
from stayfunded.engines.lattice.inputs import FAILURE_ROW, FIRST_DECIDED, LOSS, Model, menu_in
from stayfunded.engines.lattice.rows import copy_row, polish, top_of
from stayfunded.engines.lattice.solved_date import never_left
from stayfunded.engines.lattice.stencil_cache import stencils_of
from stayfunded.engines.lattice.stencils import WIDTH, Stencils
from stayfunded.engines.lattice.switches import Chosen
from stayfunded.engines.lattice.workspace import (
    UNUSED,
    Pass,
    Solved,
    StencilCache,
    Work,
    date_of,
)


@inlined_kernel
def solve_period(
    model: Model, how: Pass, cache: StencilCache, work: Work, solved: Solved, frame: Frame,
    period: int,
) -> None:  # fmt: skip
    grid, now = frame.grid, solved.grids[period]
    states, holdings = work.safe.shape
    edge = PAD + frame.before + grid.edge_node if grid.edge > 0 else -WIDTH
    stencils = stencils_of(cache, frame.slot, edge)
    nodes = nodes_of(grid, work.wealth)
    shifts, count = menu_in(model, period).shifts, len(stencils.samples)
    for holding in range(holdings):
        own = shifts[holding, : count * (holdings > 1)]
        fill_moves(own, grid.spacing, PAD + frame.before, work.moves[holding, :count])
    top, now.roughness = 0, -1
    # A decision only ever leads to a later state, and the table is filled from its end.
    for state in range(states - 1, -1, -1):
        data = model.by_date[period, state]
        tolerances = tolerances_of(grid, data, model.target)
        _invest(model, work, frame, stencils, period, state, not how.checks)
        solved.misses[period, state] = 0.0
        for holding in range(holdings - 1, -1, -1):
            rows = work.rows[holding, state]
            curve = curve_number(states, holdings, period, state, holding)
            last = top_of(grid, rows[LOSS], FLAT_PER_TOLERANCE * tolerances.tolerance)
            if data.failure_row != LOSS:  # it may have no weight in the loss
                last = max(last, top_of(grid, rows[FAILURE_ROW], tolerances.tolerance / 2))
            top = max(top, last)
            solved.safe[curve] = max(
                work.safe[state, holding], model.target * (data.death_rate > 0)
            )
            if not how.checks:
                decide_date(model, work, solved, nodes, period, state, holding)
                moves, choice = work.moves[holding, :count], work.choice[holding]
                chosen = Chosen(grid, PAD + frame.before, stencils.samples, moves, choice)
                it = SolvedCurve(period, state, holding, chosen, nodes, tolerances, last)
                finish_curve(model, how, work, solved, it)
        if period % how.probe_every == 0:
            _probe(model, how, work, solved, period, state)
    now.top = wealth_at(grid, top)
    finest = max(AT_A_JUMP + how.always_high_resolution, now.level if now.near_jump else 0)
    now.wanted_level = min(max(now.level + now.roughness, 0), finest)


@inlined_kernel
def _probe(model: Model, how: Pass, work: Work, solved: Solved, period: int, state: int) -> None:
    """Note the loss for comparing passes, of each holding in turn."""
    probed, probes = period // how.probe_every, how.probes
    date = date_of(model, work, solved, period, state, probed % work.safe.shape[1])
    out, size = solved.probes[probed, state], probes.grid.size
    locate(date.grid, probes, 0.0, 0, size, work.places)
    interpolate(date.rows[state, LOSS], work.places, Span(0, size, 0.0, 0.0), out)
    low, high = never_left(date.decisions, state, model.by_date[period, state].due)
    for probe in range(first_node_from(probes.grid, low), first_node_from(probes.grid, high)):
        out[probe] = UNUSED


@inlined_kernel
def _invest(
    model: Model,
    work: Work,
    frame: Frame,
    stencils: Stencils,
    period: int,
    state: int,
    served: bool,
) -> None:
    """Fill one state's rows and choices, for every holding."""
    grid, costs, holdings = frame.grid, model.costs[period, state], work.safe.shape[1]
    outcomes, used, copies = work.outcomes, work.used[: len(stencils.samples)], work.copies
    leads_to = menu_in(model, period).holdings[: holdings - 1]
    outlook = Outlook(state, model.transitions[period, state], work.read, leads_to)
    margin, size = frame.moved, grid.size  # above the safe level, `polish` fills a row
    data, samples = model.by_date[period, state], stencils.samples
    notches = first_node_from(grid, min(data.notched_below, work.safe[state, 0])) * served

    for sample in range(len(used)):
        used[sample, 0], used[sample, 1] = -margin, grid.size + 1
    if holdings > 1:
        fill_outcomes(outlook, LOSS, frame, stencils, used, copies, outcomes[LOSS])
        start, end = PAD + frame.before - whole_vectors(margin), PAD + frame.before + grid.size
        note_differences(outcomes[LOSS, : len(used)], start, end, work.differences)
        move(
            work.moves,
            samples,
            outcomes[LOSS],
            work.differences,
            grid.size,
            state,
            work.rows,
            work.choice,
        )
    else:
        expect(outlook, 0, LOSS, frame, frame.reads, copies)
        loss, origin = work.rows[0, state, LOSS], PAD + frame.before
        size = min(whole_vectors(first_node_from(grid, work.safe[state, 0]) + 4), grid.size)
        choose(stencils, copies, origin, size, outcomes[LOSS], loss, work.choice[0])
    for holding in range(holdings):
        moves, choice = work.moves[holding, : len(samples)], work.choice[holding]
        loss = work.rows[holding, state, LOSS]
        fill_notches(samples, moves, outcomes[LOSS], loss, notches, data.notch_gain, choice)
        polish(grid, loss, work.safe[state, holding], True)

    if data.failure_row != LOSS:
        for sample in range(len(used)):
            used[sample, 0], used[sample, 1] = WIDTH, 0
        for holding in range(holdings):
            note_used(work.choice[holding], size, margin, work.drawn_on[holding], used)
    for row in range(FAILURE_ROW, len(costs)):
        if costs[row].solved:
            fill_outcomes(outlook, row, frame, stencils, used, copies, outcomes[row])
            for holding in range(holdings):
                out, choice = work.rows[holding, state, row], work.choice[holding]
                follow(
                    work.moves[holding],
                    outcomes[row],
                    size,
                    choice,
                    work.drawn_on[holding],
                    out,
                )
                polish(grid, out, work.safe[state, holding], False)
    if len(costs) > 1 and costs[FAILURE_ROW].is_loss:
        for holding in range(holdings):
            copy_row(grid, work.rows[holding, state, LOSS], work.rows[holding, state, FAILURE_ROW])


@inlined_kernel
def decide_date(
    model: Model, work: Work, solved: Solved, nodes: Nodes, date: int, state: int, holding: int
) -> None:
    """Add a curve's decisions to `solved`, which has its grid and its safe level."""
    states, holdings = work.safe.shape
    curve, starts = curve_number(states, holdings, date, state, holding), solved.decision_starts
    starts[curve] = starts[curve + 1]
    if not model.by_date[date, state].decides:
        return
    listed, costs, goals = work.candidates, model.costs[date, state], model.goals[date, state]
    lives, choices = model.gains.shape[1:]
    count = idle = 0
    for choice in range(choices * (state < lives) - 1, -2, -1):  # the last is to take none
        gain = model.gains[date, state, choice] if choice >= 0 else 0.0
        if gain > -inf:
            then, idle = state + lives * (1 + choice), count
            guard = (
                model.guards[curve_number(states, holdings, date, then, holding)]
                if len(goals)
                else 0.0
            )
            count += list_sets(goals, costs, then, guard, listed[count:])
            if choice >= 0:
                add_choice(listed[idle:count], costs[FIRST_DECIDED + len(goals) + choice], gain)
    for index in range(count * (holding == holdings - 1)):  # the others have the same costs
        left = places_of(work.paying, index)
        locate(nodes.grid, nodes, -listed[index].cost, 0, nodes.grid.size + 1, left)
    candidates = Candidates(listed[:count], work.paying, idle)
    now = date_of(model, work, solved, date, state, holding)
    count = decide(now, nodes, candidates, solved.safe[curve], work.spare, work.made)
    starts[curve] -= count
    for index in range(count):
        solved.decisions[starts[curve] + index] = work.made[index]
