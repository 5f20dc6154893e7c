"""One period: from what can be expected at its end, to its rows, payments and nodes."""

from typing import Any

from stayfunded.jit import inner_kernel
from stayfunded.problem import MONEY_TOLERANCE
from stayfunded.recursion.lattice.choice import CHAIN, carry, choose
from stayfunded.recursion.lattice.expectation import expect
from stayfunded.recursion.lattice.features import (
    care_of,
    roughness,
)
from stayfunded.recursion.lattice.framing import Frame, moved_nodes
from stayfunded.recursion.lattice.grid import (
    PAD,
    Grid,
    Singles,
    first_node_from,
    interpolate,
    locate,
    seal,
    wealth_at,
)
from stayfunded.recursion.lattice.lanes import (
    LANES,
    bits,
    greater,
    lesser,
    load,
    magnitude,
    store,
    where,
)
from stayfunded.recursion.lattice.model import Model, menu_in
from stayfunded.recursion.lattice.payments import Offers, Outlook, decide, list_offers
from stayfunded.recursion.lattice.shelf import stencils_of
from stayfunded.recursion.lattice.stencils import (
    WIDTH,
)
from stayfunded.recursion.lattice.thinning import Curve, settle, thin
from stayfunded.recursion.lattice.trading import hold, move
from stayfunded.recursion.lattice.workspace import (
    COARSEST,
    FINEST,
    Pass,
    Shelf,
    Solved,
    Work,
)
from stayfunded.recursion.nodes import FAILURE, POSITION, SLOPE, WEALTH

_FLAT = 2e-8  # a row that changes by less than this from here on has reached its top
_VANISHING = 1e-14  # set to 0, lest products become subnormal and slow


@inner_kernel
def solve_period(
    model: Model, how: Pass, shelf: Shelf, work: Work, solved: Solved, frame: Frame, period: int
) -> None:
    grid, later, origin = frame.grid, solved.grids[period], PAD + frame.before
    states, holdings = work.safe.shape
    stencils = stencils_of(shelf, frame.level, origin + grid.edge_node if grid.edge > 0 else -WIDTH)
    vertices, shifts, holding_of = menu_in(model, period)
    loss, top, rough = work.rows.shape[2] - 1, 0, -1
    for state in range(states - 1, -1, -1):
        step = model.steps[period, state]
        if holdings > 1:
            start = -moved_nodes(model, grid.step)
            for vertex in range(holdings - 1):
                depth = stencils.samples[vertex].depth
                expect(model, work, frame, period, state, holding_of[vertex], depth)
                for row in range(loss + 1):
                    hold(
                        stencils,
                        vertex,
                        work.copies[row],
                        origin,
                        start,
                        grid,
                        work.held[vertex, row],
                    )
        care = care_of(grid, step, model.target)
        for holding in range(holdings - 1, -1, -1):
            rows = work.rows[state, holding]
            if holdings > 1:
                move(stencils, work.held, shifts[holding], origin, grid, rows, work.choice)
            else:
                expect(
                    model, work, frame, period, state, 0, shelf.built[frame.level - COARSEST].depth
                )
                choose(stencils, work.copies[loss], origin, grid.size, rows[loss], work.choice)
                for row in range(loss):
                    carry(stencils, work.copies[row], origin, grid.size, work.choice, rows[row])
            for row in range(loss + 1):
                # With nothing invested, every mix is alike.
                rows[row, 0] = _at_zero(work, row)
                polish(grid, rows[row], work.safe[state, holding], row == loss)
            last = top_of(grid, rows[loss])
            top = max(top, last)
            close_curve(model, work, solved, grid, period, state, holding)
            if how.keep:
                curve = Curve(
                    grid, rows[0], work.choice, last,
                    work.safe[state, holding], work.safe_position[state, holding], loss == 0,
                )  # fmt: skip
                slot = frame.level - COARSEST
                count = thin(
                    curve, care, vertices, shelf.rises[slot], shelf.single_rises[slot],
                    work.kept, holding < holdings - 1, work.nodes,
                )  # fmt: skip
                count = settle(curve, vertices, step.death_rate, model.target, work.nodes, count)
                _keep(
                    solved.nodes, (period * states + state) * holdings + holding, work.nodes, count
                )
        rough = max(rough, roughness(grid, work.rows[state, 0, loss], last, care, step.death_rate))
        if period % how.probe_every == 0:
            probed = period // how.probe_every
            locate(grid, how.probes, 0.0, 0, how.probes.size, work.places)
            row = work.rows[state, probed % holdings, loss]
            interpolate(row, work.places, 0, how.probes.size, 0.0, solved.probes[probed, state])

    later.first, later.step, later.size, later.edge, later.edge_node = grid
    later.edge_strength, later.straight_to = frame.edge_strength, frame.straight_to
    later.top, later.wanted_level = wealth_at(grid, top), min(max(frame.level + rough, 0), FINEST)
    later.level = frame.level


@inner_kernel
def _at_zero(work: Work, row: int) -> float:
    if work.safe.shape[1] == 1:
        return float(work.copies[row, 0, 0])
    return float(work.held[int(work.choice[CHAIN, 0]), row, 0])


@inner_kernel
def polish(grid: Grid, row: Singles, safe: float, falls: bool) -> None:
    """Take out what a narrow stencil overshoots beside a kink, which `choose` would exploit."""
    for node in range(first_node_from(grid, safe * (1 - MONEY_TOLERANCE)), grid.size, LANES):
        store(row, PAD + node, 0.0)
    store(row, PAD + grid.size, row[PAD + grid.size - 1])
    for at in range(PAD, PAD + grid.size, LANES):
        value = load(row, at)
        if falls:
            value = lesser(greater(value, greater(load(row, at + 1), load(row, at + 2))), row[0])
        store(row, at, where(value > _VANISHING, value, 0.0))
    seal(grid, row)


@inner_kernel
def top_of(grid: Grid, row: Singles) -> int:
    last = row[PAD + grid.size - 1]
    for node in range(grid.size - LANES, -1, -LANES):
        changes = bits(magnitude(load(row, PAD + node) - last) > _FLAT + 1e-4 * last)
        if changes:
            while changes:
                node, changes = node + 1, changes >> 1
            return min(node, grid.size - 1)
    return 0


@inner_kernel
def close_curve(
    model: Model, work: Work, solved: Solved, grid: Grid, date: int, state: int, holding: int
) -> None:
    """Note the curve's safe level, and decide its goals."""
    states, holdings = work.safe.shape
    curve, step, wishes = (
        (date * states + state) * holdings + holding,
        model.steps[date, state],
        model.wishes,
    )
    solved.safe[curve] = max(work.safe[state, holding], model.target * (step.death_rate > 0))
    payments, count = solved.payments, 0
    if step.due > 0:
        listed = list_offers(
            wishes.amounts[date, state], wishes.shares[date, state], wishes.importance, work.offers
        )
        offers = Offers(work.offers.cost[:listed], work.offers.worth, work.offers.paid)
        loss = work.rows[state, holding, work.rows.shape[2] - 1]
        outlook = Outlook(
            grid, loss, step.death_rate, model.target, wishes.guards[curve], solved.safe[curve]
        )
        count = decide(outlook, offers, work.places, work.spare, work.from_wealth, work.taken)
    first = payments.starts[curve] = payments.starts[curve + 1] - count
    for index in range(count):
        payments.from_wealth[first + index] = work.from_wealth[index]
        payments.cost[first + index] = work.offers.cost[work.taken[index]]
        payments.paid[first + index] = work.offers.paid[work.taken[index]]


@inner_kernel
def _keep(kept: Any, curve: int, nodes: Any, count: int) -> None:
    first = kept.starts[curve] = kept.starts[curve + 1] - count
    for index in range(count):
        kept.wealth[first + index], kept.failure[first + index] = (
            nodes[index, WEALTH],
            nodes[index, FAILURE],
        )
        kept.slope[first + index], kept.position[first + index] = (
            nodes[index, SLOPE],
            nodes[index, POSITION],
        )
