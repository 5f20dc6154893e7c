"""The arrays that a pass through the periods works in and fills."""

from math import ceil
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats, Integers
from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.best_mix import CHOICE_ROWS, MOVE
from stayfunded.engines.lattice.constants import (
    COARSEST,
    FINEST,
)
from stayfunded.engines.lattice.decisions import MOST_SETS
from stayfunded.engines.lattice.grid import PAD, Grid, Nodes, Places, Singles
from stayfunded.engines.lattice.inputs import Model
from stayfunded.engines.lattice.memory import empty, zeros
from stayfunded.engines.lattice.solved_date import DECISION, Date
from stayfunded.engines.lattice.stencils import DEPTHS, EDGE_WINDOW, MOST_TAPS, SAMPLE, SPARE, WIDTH
from stayfunded.engines.lattice.switches import BREAK
from stayfunded.engines.lattice.vectors import VECTOR_SIZE, load, store
from stayfunded.engines.nodes import node_at

UNUSED = -1.0  # in place of the loss, at a probe that no decision leaves

_SLOTS = 2 * (FINEST - COARSEST + 1)

_SAMPLES_WITHIN_SEGMENTS = 96  # more than the finest panels take
_MOST_SAVED = 1 << 23  # figures. With more, fewer dates are saved
_USUAL_NODES = 100  # of a curve

# A solved date's grid, and what the grid of the period before it is planned from.
SOLVED_GRID = np.dtype(
    [
        ("first", float),
        ("spacing", float),
        ("size", np.int64),
        ("edge", float),
        ("edge_node", np.int64),
        ("edge_strength", float),
        ("level", np.int64),
        ("roughness", np.int64),  # as features.py measures it
        ("since_jump", np.int64),  # periods up to the nearest great jump, or 0 if none follows
        ("near_jump", np.int64),  # whether that is near enough to need mixes of high resolution
        ("wanted_level", np.int64),  # for the period before it
        ("top", float),  # the wealth above which every row is flat
        ("saved_rows", np.int64),  # of each curve: the rest are not read
        ("saved_to", np.int64),  # how much of `Solved.saved` is taken, with this date's rows
        ("straight_to", float),  # the wealth after a return, below which what was read was linear
    ]
)

# What the stencils of one level were built for, and how far they read.
BUILT = np.dtype([(name, np.int64) for name in ("regime", "samples", "depth", "below", "above")])


class Pass(NamedTuple):
    """How one pass through the periods is made."""

    base_spacing: float
    tightness: float  # of the panels of mixes, where 1 is the usual
    sharpness: float  # the least taps of a stencil for each standard deviation
    always_high_resolution: bool  # see stencil_cache.py
    levels: Integers  # [period]: the least level of each
    adapts: bool  # whether a period may take a higher level
    checks: bool  # whether it only checks another pass, and follows that one's decisions
    watches: bool  # whether it looks for detail that is unresolved
    kept: Flags  # [period, state, holding]: whether the table's nodes are wanted
    confidence: float  # if above 0, they are wanted only where the chance reaches it
    probes: Nodes  # the wealths at which the loss is noted, for comparing passes
    probe_every: int  # periods


class StencilCache(NamedTuple):
    """The stencils of each level, for the latest regime."""

    built: Any  # [slot]: BUILT
    samples: Any  # [slot, sample]
    offsets: Integers
    weights: Singles
    at_edge: Singles
    spare: Floats


class Work(NamedTuple):
    rows: Singles  # [holding, state, row, column]: of the date that was solved last
    read: Singles  # [state, holding, row, node]: those, by the wealth after the return
    safe: Floats  # [state, holding]: leaving aside a death in the period
    safe_position: Floats
    moves: Any  # [holding, sample]: the period's MOVE
    # For the state in hand:
    copies: Singles  # [depth, column]: one row's expectation over who survives, and its blurs
    outcomes: Singles  # [row, sample, column]
    differences: Singles  # [slope or bend, sample, column]: of the loss's outcomes
    used: Integers  # [sample]: the first and the last node at which its outcome is needed
    choice: Singles  # [holding]: as in best_mix.py
    drawn_on: Integers  # [holding, vector of nodes]: the first and the last sample
    lengths: Singles  # [node]: of the piece there, on the curve that was thinned last
    paying: Places  # [candidate, node]: of the wealth that a decision leaves
    # Room for one step's use:
    wealth: Singles
    places: Places
    spare: Singles
    candidates: Any  # DECISION
    made: Any  # DECISION
    breaks: Any  # BREAK
    nodes: Floats


class TableNodes(NamedTuple):
    """A table's nodes, filled from the end."""

    starts: Integers  # [curve + 1]
    wealth: Floats
    failure: Singles
    slope: Singles
    position: Singles


class Solved(NamedTuple):
    nodes: TableNodes
    decision_starts: Integers  # [curve + 1], with the curves of the horizon
    decisions: Any  # DECISION, filled from the end
    safe: Floats  # [curve]
    grids: Any  # [date]: SOLVED_GRID
    saved: Singles  # the rows of a few dates, from which another pass can start
    misses: Floats  # [date, state]: of what is stated between nodes, as a share of what is allowed
    probes: Singles  # [probed period, state, probe]: the loss


class Result(NamedTuple):
    """Of one pass."""

    model: Model
    how: Pass
    solved: Solved
    work: Work
    periods: int  # the first ones, which this pass solved


def _most_samples(model: Model) -> int:
    vertices = int((model.regimes["end_vertex"] - model.regimes["first_vertex"]).max())
    return (
        2 * vertices + _SAMPLES_WITHIN_SEGMENTS
        if model.vertices["per_position"].any()
        else vertices
    )


def new_stencil_cache(model: Model) -> StencilCache:
    samples = _most_samples(model)
    return StencilCache(
        np.full(_SLOTS, -1, BUILT),
        np.empty((_SLOTS, samples), SAMPLE),
        empty(_SLOTS, samples, MOST_TAPS, dtype=np.int64),
        empty(_SLOTS, samples, MOST_TAPS),
        empty(_SLOTS, samples, 2, EDGE_WINDOW),
        np.empty((DEPTHS, SPARE)),
    )


def new_work(model: Model) -> Work:
    (_, states, rows), holdings = model.costs.shape, model.moves.shifts.shape[2]
    samples = _most_samples(model)
    candidates = min(2 ** model.goals.shape[2], MOST_SETS) * (1 + model.gains.shape[2])
    return Work(
        rows=zeros(holdings, states, rows, WIDTH),
        read=empty(states, holdings, rows, WIDTH),
        safe=np.zeros((states, holdings)),
        safe_position=np.zeros((states, holdings)),
        copies=empty(DEPTHS, WIDTH),
        outcomes=zeros(rows, samples, WIDTH),  # some that were never set are read, times 0
        differences=empty(2, samples, WIDTH),
        used=np.empty((samples, 2), np.int64),
        choice=empty(holdings, CHOICE_ROWS, WIDTH),
        wealth=empty(WIDTH),
        places=Places(empty(WIDTH, dtype=np.int32), empty(WIDTH), empty(WIDTH)),
        moves=np.empty((holdings, samples), MOVE),
        drawn_on=empty(holdings, WIDTH // VECTOR_SIZE, 2, dtype=np.int64),
        lengths=empty(WIDTH),
        paying=Places(
            empty(candidates, WIDTH, dtype=np.int32),
            empty(candidates, WIDTH),
            empty(candidates, WIDTH),
        ),
        spare=empty(3, WIDTH),
        candidates=np.empty(candidates, DECISION),
        made=empty(WIDTH, dtype=DECISION),
        breaks=empty(WIDTH, dtype=BREAK),
        nodes=empty(3 * WIDTH, 4, dtype=float),
    )


def new_solved(model: Model, how: Pass) -> Solved:
    dates, states = model.by_date.shape
    each = states * model.moves.shifts.shape[2]
    room = int(how.kept.sum()) * (_USUAL_NODES + model.moves.shifts.shape[3]) + each * WIDTH // 4
    decisions = each * (4 * dates + WIDTH // 8) * bool(model.by_date["decides"].any())
    # In round sizes, so that the next client's are the same.
    room, decisions = (it and 1 << it.bit_length() for it in (room, decisions))
    columns = empty(room, dtype=float), *(empty(room) for _ in range(3))
    return Solved(
        TableNodes(np.full((dates - 1) * each + 1, room), *columns),
        np.full(dates * each + 1, decisions),
        empty(decisions, dtype=DECISION),
        np.empty(dates * each),
        np.zeros(dates, SOLVED_GRID),
        empty(_MOST_SAVED),
        np.zeros((dates, states)),
        np.zeros((ceil((dates - 1) / how.probe_every), states, how.probes.grid.size), np.float32),
    )


def with_more_room(solved: Solved) -> Solved:
    def doubled(starts: Integers, *columns: Any) -> list[Any]:
        more = [np.empty(2 * len(column), column.dtype) for column in columns]
        for new, column in zip(more, columns, strict=True):
            new[len(column) :] = column
        return [starts + len(columns[0]), *more]

    starts, decisions = doubled(solved.decision_starts, solved.decisions)
    return Solved(TableNodes(*doubled(*solved.nodes)), starts, decisions, *solved[3:])


def saved_from(solved: Solved, periods: int) -> int:
    """The first date from `periods` on whose rows are saved, or else the horizon."""
    taken = -np.diff(solved.grids["saved_to"][periods:])
    return min(periods + int(np.append(taken > 0, True).argmax()), len(solved.grids) - 1)


def restore(solved: Solved, work: Work, periods: int) -> int:
    """Load the date `saved_from` there, and return it. Past the horizon if that is the one."""
    date, grids = saved_from(solved, periods), solved.grids
    if date + 1 == len(grids):
        return date + 1
    rows = solved.saved[grids["saved_to"][date + 1] : grids["saved_to"][date]]
    rows = rows.reshape(*work.rows.shape[:2], grids["saved_rows"][date], -1)
    rows = rows[:, :, : work.rows.shape[2]]
    work.rows[:, :, : rows.shape[2], : rows.shape[3]] = rows
    return date


@inlined_kernel
def save(model: Model, work: Work, solved: Solved, date: int, wanted: bool) -> None:
    (holdings, states, rows, _), now = work.rows.shape, solved.grids[date]
    at, width = solved.grids[date + 1].saved_to, PAD + now.size + VECTOR_SIZE
    now.saved_rows = rows
    while now.saved_rows > 1 and not model.costs[date, 0, now.saved_rows - 1].read:
        now.saved_rows -= 1
    if wanted and at + holdings * states * now.saved_rows * width <= len(solved.saved):
        for curve in range(holdings * states):
            for row in range(curve * rows, curve * rows + now.saved_rows):
                for column in range(0, width, VECTOR_SIZE):
                    store(solved.saved, at + column, load(work.rows, row * WIDTH + column))
                at += width
    now.saved_to = at


@inner_kernel
def grid_of(frame: Any) -> Grid:
    return Grid(frame.first, frame.spacing, frame.size, frame.edge, frame.edge_node)


@inlined_kernel
def date_of(model: Model, work: Work, solved: Solved, date: int, state: int, holding: int) -> Date:
    """The date that was solved last."""
    states, holdings = work.safe.shape
    curve = curve_number(states, holdings, date, state, holding)
    return Date(
        grid_of(solved.grids[date]),
        work.rows[holding],
        state,
        model.by_date[date, state].death_rate,
        model.target,
        model.costs[date, state],
        solved.decisions[solved.decision_starts[curve] : solved.decision_starts[curve + 1]],
    )


@inner_kernel
def keep_nodes(kept: TableNodes, curve: int, nodes: Floats, count: int) -> None:
    first = kept.starts[curve] = kept.starts[curve + 1] - count
    for index in range(count):
        at = np.uint64(first + index)
        kept.wealth[at], kept.failure[at], kept.slope[at], kept.position[at] = node_at(nodes, index)
