"""What each state and holding can expect at a period's end, by its wealth after the return."""

from typing import NamedTuple

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, wealth_at
from stayfunded.engines.lattice.grid_choice import Frame
from stayfunded.engines.lattice.inputs import Model, menu_in
from stayfunded.engines.lattice.solved_date import quantity_at, read
from stayfunded.engines.lattice.stencils import blur, note_edge
from stayfunded.engines.lattice.vectors import VECTOR_SIZE, load, store
from stayfunded.engines.lattice.workspace import Solved, Work, date_of


class Outlook(NamedTuple):
    """One state, and what was read for the end of its period."""

    state: int
    transitions: Floats  # [next state]
    importance: Floats
    read: Singles
    read_at_zero: Floats


@inlined_kernel
def read_later(model: Model, work: Work, solved: Solved, frame: Frame, period: int) -> None:
    states, holdings = work.safe.shape
    first = wealth_at(frame.grid, -frame.before) * menu_in(model, period).vertices[0].mean[0]
    nodes = Grid(first, frame.grid.spacing, frame.reach, 0.0, 0)
    for state in range(states):
        flow = model.by_date[period, state].flow
        for holding in range(int(holdings > 1), holdings):
            date = date_of(model, work, solved, period + 1, state, holding)
            located = holding > 1 and model.by_date[period + 1, state].due == 0
            read(date, nodes, flow, located, work.places, work.read[state, holding])
            for quantity in range(work.read.shape[2]):
                work.read_at_zero[state, holding, quantity] = quantity_at(date, quantity, flow)


@inner_kernel
def outlook_of(model: Model, work: Work, period: int, state: int) -> Outlook:
    return Outlook(
        state,
        model.transitions[period, state],
        model.quantities.weight[1:],
        work.read,
        work.read_at_zero,
    )


@inner_kernel
def expect(outlook: Outlook, holding: int, frame: Frame, depth: int, copies: Singles) -> None:
    """Fill each row's copies with what the state can expect, over who will be alive."""
    state, transitions, importance, read, read_at_zero = outlook
    quantities = 1 + len(importance)
    for quantity in range(quantities):
        row, at_zero = copies[quantity, 0], 0.0
        for then in range(state, len(transitions)):
            chance = transitions[then]
            if chance > 0 or then == state:
                _add(row, PAD, read[then, holding, quantity], 0, chance, frame.reach, then == state)
                at_zero += chance * read_at_zero[then, holding, quantity]
        row[0] = at_zero
        if quantities > 1:
            weight = importance[quantity - 1] if quantity else 1.0
            _add(copies[quantities, 0], 0, row, 0, weight, PAD + frame.reach, quantity == 0)
    for index in range(len(copies)):
        if frame.grid.edge > 0:
            note_edge(copies[index, 0], PAD + frame.before + frame.grid.edge_node)
        blur(copies[index], depth, PAD, PAD + frame.reach)


@inner_kernel
def _add(
    total: Singles, at: int, row: Singles, start: int, weight: float, count: int, first: bool
) -> None:
    for node in range(0, count, VECTOR_SIZE):
        part = load(row, start + node) * weight
        store(total, at + node, part if first else part + load(total, at + node))
