"""One period: from what can be expected at its end, to its rows, payments and nodes."""

from math import inf

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.choice import carry, choose, fill_notches
from stayfunded.engines.lattice.constants import AT_A_JUMP, NOTCH_GAIN, NOTCHED_FLOWS
from stayfunded.engines.lattice.expectation import expect, outlook_of
from stayfunded.engines.lattice.features import roughness, tolerances_of
from stayfunded.engines.lattice.grid import PAD, first_node_from, interpolate, locate, wealth_at
from stayfunded.engines.lattice.grid_choice import Frame, moved_nodes
from stayfunded.engines.lattice.inputs import Model, menu_in
from stayfunded.engines.lattice.payments import AfterGoals, GoalSets, decide, list_sets
from stayfunded.engines.lattice.rows import polish, top_of
from stayfunded.engines.lattice.stencil_cache import stencils_of
from stayfunded.engines.lattice.stencils import WIDTH
from stayfunded.engines.lattice.thinning import Curve, Rises, settle, thin
from stayfunded.engines.lattice.trading import hold, move, note_gains
from stayfunded.engines.lattice.workspace import Nodes, Pass, Solved, StencilCache, Work, grid_of
from stayfunded.engines.nodes import node_at


@inlined_kernel
def solve_period(
    model: Model,
    how: Pass,
    cache: StencilCache,
    work: Work,
    solved: Solved,
    frame: Frame,
    period: int,
) -> None:
    grid, now, origin = frame.grid, solved.grids[period], PAD + frame.before
    states, holdings = work.safe.shape
    stencils = stencils_of(cache, frame.slot, origin + grid.edge_node if grid.edge > 0 else -WIDTH)
    vertices, shifts, holding_of = menu_in(model, period)
    importance, target = model.quantities.weight[1:], model.target
    copies, held, choice, nodes = work.copies, work.held, work.choice, work.nodes
    rises = Rises(cache.rises[frame.slot], cache.single_rises[frame.slot], work.kept)
    loss, top, rough, start = len(copies) - 1, 0, -1, -moved_nodes(model, grid.spacing)
    for state in range(states - 1, -1, -1):
        data = model.by_date[period, state]
        tolerances, outlook = (
            tolerances_of(grid, data, target, period),
            outlook_of(model, work, period, state),
        )
        for vertex in range(holdings - 1):
            expect(outlook, holding_of[vertex], frame, stencils.samples[vertex].depth, copies)
            for row in range(loss + 1):
                hold(stencils, vertex, copies[row], origin, start, grid, held[vertex, row])
        for holding in range(holdings - 1, -1, -1):
            rows, safe = work.rows[state, holding], work.safe[state, holding]
            if holdings > 1:
                move(stencils, held, shifts[holding], origin, grid, rows, choice)
            else:
                expect(outlook, 0, frame, cache.built[frame.slot].depth, copies)
                choose(stencils, copies[loss], origin, grid.size, rows[loss], choice, loss > 0)
                for row in range(loss):
                    carry(stencils, copies[row], origin, grid.size, choice, rows[row])
            for row in range(loss + 1):
                polish(grid, rows[row], safe, row == loss)
            last = top_of(grid, rows[loss])
            top = max(top, last)
            number = curve_number(states, holdings, period, state, holding)
            solved.safe[number] = max(safe, target * (data.death_rate > 0))
            if data.due > 0:
                decide_goals(model, work, solved, period, state, holding)
            else:
                solved.payments.starts[number] = solved.payments.starts[number + 1]
            if how.keep:
                if data.rough_below > 0 and data.flow < 0 and loss == 0:
                    end = first_node_from(grid, min(-NOTCHED_FLOWS * data.flow, data.rough_below))
                    usual = len(stencils.samples) - 1
                    if holdings > 1:
                        stays = _vertex_of(holding_of, holding)
                        usual = note_gains(
                            held, shifts[holding], stays, origin, end, grid.spacing, rows[0], choice
                        )
                    least = data.death_rate if data.rough_below == inf else NOTCH_GAIN
                    fill_notches(stencils.samples[usual], rows[0], end, least, choice)
                safest = work.safe_position[state, holding]
                curve = Curve(grid, rows[0], choice, last, safe, safest, loss == 0)
                count = thin(curve, tolerances, vertices, rises, holding < holdings - 1, nodes)
                count = settle(curve, vertices, data.death_rate, target, nodes, count)
                _keep(solved.nodes, number, nodes, count)
        free = work.rows[state, 0, loss]
        rough = max(rough, roughness(grid, free, last, tolerances, data.death_rate, importance))
        if period % how.probe_every == 0:
            probed, probes = period // how.probe_every, how.probes
            locate(grid, probes, 0.0, 0, probes.size, work.places)
            row = work.rows[state, probed % holdings, loss]
            interpolate(row, work.places, 0, probes.size, 0.0, solved.probes[probed, state])
    now.top = wealth_at(grid, top)
    finest = max(AT_A_JUMP + how.always_high_resolution, now.level if now.near_jump_for else 0)
    now.wanted_level, now.roughness = min(max(now.level + rough, 0), finest), rough


@inner_kernel
def decide_goals(
    model: Model, work: Work, solved: Solved, date: int, state: int, holding: int
) -> None:
    """Add a curve's payments to `solved`, which has its grid and its safe level."""
    states, holdings = work.safe.shape
    curve, goals, payments = (
        curve_number(states, holdings, date, state, holding),
        model.goals,
        solved.payments,
    )
    amounts, shares = goals.amounts[date, state], model.quantities.if_skipped[date, state, 1:]
    listed = list_sets(amounts, shares, model.quantities.weight[1:], work.sets)
    sets = GoalSets(work.sets.cost[:listed], work.sets.worth, work.sets.paid)
    left = AfterGoals(
        grid_of(solved.grids[date]),
        work.rows[state, holding, work.rows.shape[2] - 1],
        model.by_date[date, state].death_rate,
        model.target,
        goals.guards[curve],
        solved.safe[curve],
    )
    count = decide(left, sets, work.places, work.spare, work.from_wealth, work.taken)
    first = payments.starts[curve] = payments.starts[curve + 1] - count
    for index in range(count):
        payments.from_wealth[first + index] = work.from_wealth[index]
        payments.cost[first + index] = sets.cost[work.taken[index]]
        payments.paid[first + index] = sets.paid[work.taken[index]]


@inner_kernel
def _vertex_of(holding_of: Integers, holding: int) -> int:
    """-1 for the free choice."""
    vertex = len(holding_of) - 1
    while vertex >= 0 and holding_of[vertex] != holding:
        vertex -= 1
    return vertex


@inner_kernel
def _keep(kept: Nodes, curve: int, nodes: Floats, count: int) -> None:
    first = kept.starts[curve] = kept.starts[curve + 1] - count
    for index in range(count):
        at = np.uint64(first + index)
        kept.wealth[at], kept.failure[at], kept.slope[at], kept.position[at] = node_at(nodes, index)
