"""One period: from what can be expected at its end, to its rows, payments and nodes."""

from math import inf

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.choice import carry, choose, fill_notches
from stayfunded.engines.lattice.expectation import expect, outlook_of
from stayfunded.engines.lattice.features import (
    care_of,
    roughness,
)
from stayfunded.engines.lattice.framing import Frame, moved_nodes
from stayfunded.engines.lattice.grid import (
    PAD,
    first_node_from,
    interpolate,
    locate,
    wealth_at,
)
from stayfunded.engines.lattice.model import Model, menu_in
from stayfunded.engines.lattice.payments import Leaving, Offers, decide, list_offers
from stayfunded.engines.lattice.rows import polish, top_of
from stayfunded.engines.lattice.shelf import stencils_of
from stayfunded.engines.lattice.stencils import (
    WIDTH,
)
from stayfunded.engines.lattice.thinning import Curve, Spacing, settle, thin
from stayfunded.engines.lattice.trading import hold, move, note_gains
from stayfunded.engines.lattice.workspace import (
    AT_A_JUMP,
    Nodes,
    Pass,
    Shelf,
    Solved,
    Work,
    grid_of,
)
from stayfunded.engines.nodes import node_at

# With this many withdrawals' worth left or less, a notch in the weights is served only if it gains
# so much, and never at ancient ages. A plan that gets there loses about half of that in all.
_NOTCHED_FLOWS = 12
_NOTCH_GAIN = 4e-4


@inlined_kernel
def solve_period(
    model: Model, how: Pass, shelf: Shelf, work: Work, solved: Solved, frame: Frame, period: int
) -> None:
    grid, now, origin = frame.grid, solved.grids[period], PAD + frame.before
    states, holdings = work.safe.shape
    stencils = stencils_of(shelf, frame.slot, origin + grid.edge_node if grid.edge > 0 else -WIDTH)
    vertices, shifts, holding_of = menu_in(model, period)
    importance, target = model.wishes.importance, model.target
    copies, held, choice, nodes = work.copies, work.held, work.choice, work.nodes
    spacing = Spacing(shelf.rises[frame.slot], shelf.single_rises[frame.slot], work.kept)
    loss, top, rough, start = len(copies) - 1, 0, -1, -moved_nodes(model, grid.step)
    for state in range(states - 1, -1, -1):
        step = model.steps[period, state]
        care, outlook = care_of(grid, step, target, period), outlook_of(model, work, period, state)
        for vertex in range(holdings - 1):
            expect(outlook, holding_of[vertex], frame, stencils.samples[vertex].depth, copies)
            for row in range(loss + 1):
                hold(stencils, vertex, copies[row], origin, start, grid, held[vertex, row])
        for holding in range(holdings - 1, -1, -1):
            rows, safe = work.rows[state, holding], work.safe[state, holding]
            if holdings > 1:
                move(stencils, held, shifts[holding], origin, grid, rows, choice)
            else:
                expect(outlook, 0, frame, shelf.built[frame.slot].depth, copies)
                choose(stencils, copies[loss], origin, grid.size, rows[loss], choice, loss > 0)
                for row in range(loss):
                    carry(stencils, copies[row], origin, grid.size, choice, rows[row])
            for row in range(loss + 1):
                polish(grid, rows[row], safe, row == loss)
            last = top_of(grid, rows[loss])
            top = max(top, last)
            number = (period * states + state) * holdings + holding
            solved.safe[number] = max(safe, target * (step.death_rate > 0))
            if step.due > 0:
                decide_goals(model, work, solved, period, state, holding)
            else:
                solved.payments.starts[number] = solved.payments.starts[number + 1]
            if how.keep:
                if step.rough_below > 0 and step.flow < 0 and loss == 0:
                    end = first_node_from(grid, min(-_NOTCHED_FLOWS * step.flow, step.rough_below))
                    usual = len(stencils.samples) - 1
                    if holdings > 1:
                        stays = _vertex_of(holding_of, holding)
                        usual = note_gains(
                            held, shifts[holding], stays, origin, end, grid.step, rows[0], choice
                        )
                    least = step.death_rate if step.rough_below == inf else _NOTCH_GAIN
                    fill_notches(stencils.samples[usual], rows[0], end, least, choice)
                safest = work.safe_position[state, holding]
                curve = Curve(grid, rows[0], choice, last, safe, safest, loss == 0)
                count = thin(curve, care, vertices, spacing, holding < holdings - 1, nodes)
                count = settle(curve, vertices, step.death_rate, target, nodes, count)
                _keep(solved.nodes, number, nodes, count)
        free = work.rows[state, 0, loss]
        rough = max(rough, roughness(grid, free, last, care, step.death_rate, importance))
        if period % how.probe_every == 0:
            probed, probes = period // how.probe_every, how.probes
            locate(grid, probes, 0.0, 0, probes.size, work.places)
            row = work.rows[state, probed % holdings, loss]
            interpolate(row, work.places, 0, probes.size, 0.0, solved.probes[probed, state])
    now.top = wealth_at(grid, top)
    finest = max(AT_A_JUMP + how.always_keen, now.level if now.keen_for else 0)
    now.wanted_level, now.roughness = min(max(now.level + rough, 0), finest), rough


@inner_kernel
def decide_goals(
    model: Model, work: Work, solved: Solved, date: int, state: int, holding: int
) -> None:
    """Add a curve's payments to `solved`, which has its grid and its safe level."""
    states, holdings = work.safe.shape
    curve, wishes, payments = (
        (date * states + state) * holdings + holding,
        model.wishes,
        solved.payments,
    )
    amounts, shares = wishes.amounts[date, state], wishes.shares[date, state]
    listed = list_offers(amounts, shares, wishes.importance, work.offers)
    offers = Offers(work.offers.cost[:listed], work.offers.worth, work.offers.paid)
    left = Leaving(
        grid_of(solved.grids[date]),
        work.rows[state, holding, work.rows.shape[2] - 1],
        model.steps[date, state].death_rate,
        model.target,
        wishes.guards[curve],
        solved.safe[curve],
    )
    count = decide(left, offers, work.places, work.spare, work.from_wealth, work.taken)
    first = payments.starts[curve] = payments.starts[curve + 1] - count
    for index in range(count):
        payments.from_wealth[first + index] = work.from_wealth[index]
        payments.cost[first + index] = offers.cost[work.taken[index]]
        payments.paid[first + index] = offers.paid[work.taken[index]]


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
