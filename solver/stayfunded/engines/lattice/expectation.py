"""What each mix leads to, by the wealth that is invested in it."""

from math import sqrt
from typing import NamedTuple

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, nodes_of, wealth_at
from stayfunded.engines.lattice.grid_choice import Frame, whole_vectors
from stayfunded.engines.lattice.inputs import Model, menu_in
from stayfunded.engines.lattice.solved_date import AT_ZERO, read
from stayfunded.engines.lattice.stencils import (
    Reach,
    Stencils,
    blur,
    blur_reach,
    expected_change,
    note_edge,
    reach_of,
)
from stayfunded.engines.lattice.vectors import VECTOR_SIZE, load, store
from stayfunded.engines.lattice.workspace import Solved, Work, date_of


class Outlook(NamedTuple):
    """What was read for the end of a period, as one state sees it."""

    state: int
    transitions: Floats  # [next state]
    read: Singles  # as in `Work`
    holdings: Integers  # [vertex]: the holding that it leads to. Empty where there is only one


@inlined_kernel
def read_later(model: Model, work: Work, solved: Solved, frame: Frame, period: int) -> None:
    """Nodes are wealths after the return, so they reach beyond the grid at both ends."""
    states, holdings = work.safe.shape
    safest = menu_in(model, period).vertices[0]
    first = wealth_at(frame.grid, -frame.before) * safest.mean[0]
    smoothed = sqrt(safest.variance[0]) * model.law.unit * model.law.core > frame.grid.spacing
    nodes = nodes_of(Grid(first, frame.grid.spacing, frame.reach, 0.0, 0), work.wealth)
    for state in range(states):
        flow = model.by_date[period, state].flow
        for holding in range(int(holdings > 1), holdings):
            date = date_of(model, work, solved, period + 1, state, holding)
            located = holding > 1 and not model.by_date[period + 1, state].decides
            read(date, nodes, flow, located, smoothed, work.places, work.read[state, holding])


@inner_kernel
def expect(
    outlook: Outlook, holding: int, row: int, frame: Frame, reads: Reach, copies: Singles
) -> None:
    """Fill `copies` with a row's expectation over who survives, and with its blurs.

    `reads` is that of the stencils that will read them.
    """
    margin = blur_reach(reads.depth) + 4
    start = max(frame.before - whole_vectors(reads.below + margin + frame.moved), 0)
    end = min(frame.before + frame.grid.size + reads.above + margin + VECTOR_SIZE, frame.reach)
    total, first = copies[0], True
    total[0] = 0.0
    for then in range(outlook.state, len(outlook.transitions)):
        chance, values = outlook.transitions[then], outlook.read[then, holding, row]
        if chance > 0 or first:
            for node in range(start, end, VECTOR_SIZE):
                part = load(values, node) * chance
                store(total, PAD + node, part if first else part + load(total, PAD + node))
            total[0] += chance * values[AT_ZERO]
            first = False
    if frame.grid.edge > 0:
        note_edge(total, PAD + frame.before + frame.grid.edge_node)
    blur(copies, reads.depth, PAD + start, PAD + end)


@inner_kernel
def fill_outcomes(
    outlook: Outlook, row: int, frame: Frame, stencils: Stencils, used: Integers, copies: Singles,
    outcomes: Singles,
) -> None:  # fmt: skip
    """`outcomes[sample]` is a row's expectation under each mix, over the nodes `used[sample]`.

    They are laid out as the copies are, with the value at a wealth of 0 in column 0.
    """
    origin, traded = PAD + frame.before, len(outlook.holdings) > 0
    if not traded:
        expect(outlook, 0, row, frame, frame.reads, copies)
    for sample in range(len(stencils.samples)):
        start, end = used[sample, 0], used[sample, 1]
        if traded and start < end:
            expect(
                outlook,
                outlook.holdings[sample],
                row,
                frame,
                reach_of(stencils.samples[sample]),
                copies,
            )
        out = outcomes[sample]
        out[0] = copies[0, 0]
        for at in range(origin + start, origin + end, VECTOR_SIZE):
            store(out, at, load(copies, at) + expected_change(stencils, sample, copies, at))
