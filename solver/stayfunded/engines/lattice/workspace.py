"""The arrays that a pass through the periods works in and fills."""

import mmap
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.compiled import curve_number
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.choice import CHOICE_ROWS
from stayfunded.engines.lattice.constants import COARSEST, FINEST
from stayfunded.engines.lattice.grid import PLACE_ROWS, Grid, Singles
from stayfunded.engines.lattice.inputs import Model
from stayfunded.engines.lattice.payments import MOST_SETS, GoalSets
from stayfunded.engines.lattice.solved_date import Date
from stayfunded.engines.lattice.stencils import DEPTHS, EDGE_WINDOW, MOST_TAPS, SAMPLE, SPARE, WIDTH
from stayfunded.engines.lattice.thinning import LONGEST
from stayfunded.engines.lattice.vectors import VECTOR_SIZE

_SLOTS = 2 * (FINEST - COARSEST + 1)

_SAMPLES_WITHIN_SEGMENTS = 96  # more than the finest panels take
_USUAL_NODES = 160  # of a curve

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
        ("near_jump_for", np.int64),  # this many periods before it are still near a great jump
        ("wanted_level", np.int64),  # for the period before it
        ("top", float),  # the wealth above which every row is flat
        ("straight_to", float),  # the wealth after a return, below which what was read was linear
    ]
)

# What the stencils of one level were built for, and how far they read.
BUILT = np.dtype([(name, np.int64) for name in ("regime", "samples", "depth", "below", "above")])


class Pass(NamedTuple):
    """How one pass through the periods is made."""

    base_spacing: float
    tightness: float  # of the panels of mixes and the taps of a stencil, where 1 is the usual
    always_high_resolution: bool  # see stencil_cache.py
    levels: Integers  # [period]: the least level of each
    adapts: bool  # whether a period may take a higher level
    keep: bool  # whether the table's nodes are wanted
    probes: Grid  # the wealths at which the loss is noted, for comparing passes
    probe_every: int  # periods


class StencilCache(NamedTuple):
    """The stencils of each level, for the latest regime."""

    built: Any  # [slot]: BUILT
    samples: Any  # [slot, sample]
    offsets: Integers
    weights: Singles
    at_edge: Singles
    rises: Floats  # [slot, nodes apart]: for thinning.py
    single_rises: Singles
    spare: Floats


class Work(NamedTuple):
    rows: Singles  # [state, holding, row, column]
    read: Singles  # [state, holding, quantity, node]: the later rows, by wealth after the return
    read_at_zero: Floats  # [state, holding, quantity]
    copies: Singles  # [row, depth, column]: what one state and holding can expect, and its blurs
    held: Singles  # [vertex, row, column]
    choice: Singles
    places: Singles
    spare: Singles
    safe: Floats  # [state, holding]: leaving aside a death in the period
    safe_position: Floats
    kept: Integers
    nodes: Floats
    from_wealth: Floats
    taken: Integers
    sets: GoalSets


class Nodes(NamedTuple):
    """A table's nodes, filled from the end."""

    starts: Integers  # [curve + 1]
    wealth: Floats
    failure: Singles
    slope: Singles
    position: Singles


class Payments(NamedTuple):
    """A table's payments, filled from the end."""

    starts: Integers  # [curve + 1]
    from_wealth: Floats
    cost: Floats
    paid: Integers


class Solved(NamedTuple):
    nodes: Nodes
    payments: Payments
    safe: Floats  # [curve]
    grids: Any  # [date]: SOLVED_GRID
    probes: Singles  # [probed period, state, probe]: the loss


def _untouched(*shape: int, dtype: DTypeLike = np.float32) -> Any:
    """Zeros that cost nothing until used. Rows are wide for the worst case, and NumPy would ask
    for huge pages, which are cleared whole."""
    size = prod(shape)
    memory = mmap.mmap(-1, max(size, 1) * np.dtype(dtype).itemsize, access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, dtype, size).reshape(shape)


def new_stencil_cache(model: Model) -> StencilCache:
    vertices = int((model.regimes["end_vertex"] - model.regimes["first_vertex"]).max())
    samples = 2 * vertices + _SAMPLES_WITHIN_SEGMENTS
    return StencilCache(
        np.full(_SLOTS, -1, BUILT),
        np.empty((_SLOTS, samples), SAMPLE),
        _untouched(_SLOTS, samples, MOST_TAPS, dtype=np.int64),
        _untouched(_SLOTS, samples, MOST_TAPS),
        _untouched(_SLOTS, samples, 2, EDGE_WINDOW),
        np.empty((_SLOTS, LONGEST + VECTOR_SIZE)),
        np.empty((_SLOTS, LONGEST + VECTOR_SIZE), np.float32),
        np.empty((DEPTHS, SPARE)),
    )


def new_work(model: Model) -> Work:
    states, (holdings, vertices) = model.by_date.shape[1], model.moves.shifts.shape[2:]
    quantities = len(model.quantities.weight)
    rows = quantities + (quantities > 1)
    return Work(
        _untouched(states, holdings, rows, WIDTH),
        _untouched(states, holdings, quantities, WIDTH),
        np.zeros((states, holdings, quantities)),
        _untouched(rows, DEPTHS, WIDTH),
        _untouched(vertices, rows, WIDTH),
        _untouched(CHOICE_ROWS, WIDTH),
        _untouched(PLACE_ROWS, WIDTH),
        _untouched(3, WIDTH),
        np.zeros((states, holdings)),
        np.zeros((states, holdings)),
        np.empty(WIDTH, np.int64),
        np.empty((2 * WIDTH, 4)),
        np.empty(WIDTH),
        np.empty(WIDTH, np.int64),
        GoalSets(np.empty(MOST_SETS), np.empty(MOST_SETS), np.empty(MOST_SETS, np.int64)),
    )


def new_solved(model: Model, probed: int, probes: int, *, keep: bool) -> Solved:
    dates, states = model.by_date.shape
    each = states * model.moves.shifts.shape[2]
    room = keep * each * (dates * _USUAL_NODES + WIDTH // 2)
    nodes = Nodes(
        np.full((dates - 1) * each + 1, room),
        np.empty(room),
        *(np.empty(room, np.float32) for _ in range(3)),
    )
    room = len(model.quantities.weight[1:]) and each * (4 * dates + WIDTH // 4)
    payments = Payments(
        np.full(dates * each + 1, room), np.empty(room), np.empty(room), np.empty(room, np.int64)
    )
    return Solved(
        nodes,
        payments,
        np.empty(dates * each),
        np.zeros(dates, SOLVED_GRID),
        np.zeros((probed, states, probes), np.float32),
    )


def with_more_room(solved: Solved) -> Solved:
    def doubled(starts: Integers, *columns: Any) -> list[Any]:
        more = [np.concatenate([np.empty_like(column), column]) for column in columns]
        return [starts + len(columns[0]), *more]

    return solved._replace(
        nodes=Nodes(*doubled(*solved.nodes)), payments=Payments(*doubled(*solved.payments))
    )


@inner_kernel
def grid_of(frame: Any) -> Grid:
    return Grid(frame.first, frame.spacing, frame.size, frame.edge, frame.edge_node)


@inlined_kernel
def date_of(model: Model, work: Work, solved: Solved, date: int, state: int, holding: int) -> Date:
    """The date that was solved last."""
    states, holdings = work.safe.shape
    curve = curve_number(states, holdings, date, state, holding)
    payments = solved.payments
    first, end = payments.starts[curve], payments.starts[curve + 1]
    return Date(
        grid_of(solved.grids[date]),
        work.rows[state, holding],
        model.by_date[date, state].death_rate,
        model.target,
        model.quantities.at_ruin[date, state],
        model.quantities.if_short,
        model.quantities.if_skipped[date, state],
        payments.from_wealth[first:end],
        payments.cost[first:end],
        payments.paid[first:end],
    )
