"""From the lattice's solution to a table whose figures are those that its policy delivers."""

from dataclasses import replace
from functools import partial

import numpy as np

from stayfunded.arrays import Flags, Floats, members_of
from stayfunded.engines.interface import Options, Solution
from stayfunded.engines.lattice.constants import PIECE_TOLERANCE, SHARE_TOLERANCE
from stayfunded.engines.lattice.evaluation.backward import Policy, Room, Start, evaluate_backward
from stayfunded.engines.lattice.evaluation.fitting import SAMPLES
from stayfunded.engines.lattice.evaluation.pieces import HIGH, LOW, ORIGIN, Curves, span_of
from stayfunded.engines.lattice.inputs import FIRST_DECIDED, LOSS, Model
from stayfunded.engines.lattice.memory import empty
from stayfunded.engines.lattice.shares import goal_rules, rows_with_wealths
from stayfunded.engines.lattice.stencils import WIDTH
from stayfunded.engines.lattice.workspace import (
    Solved,
    TableNodes,
    new_work,
    restore,
)
from stayfunded.model.problem import Problem
from stayfunded.progress import Progress

_CHUNK_CURVES = 300  # between two reports of progress: some tens of milliseconds of work
_USUAL_PIECES = 400  # of a curve, whose table gains a tenth as many nodes
_GROWTH = 4, 4**2, 4**3  # of that room, if it is too little. After that, the solve warns


def solve(problem: Problem, options: Options, progress: Progress) -> Solution:
    """`options.earlier` is the lattice's, and has every curve of the periods that are redone."""
    earlier = options.earlier
    assert earlier is not None
    assert options.periods is not None
    model, how, solved = earlier.own
    # The last of the periods is only started from, unless the horizon follows it.
    date = options.periods - (options.periods < problem.periods)
    kept = np.ones_like(how.kept)
    kept[1:] &= True if options.kept is None else options.kept[1:]
    start = _start(problem, model, solved, date, kept.ravel())
    for times in (1, *_GROWTH):
        room = _room(model, solved, start.date, times)
        try:
            _run(model, solved, start, room, progress)
        except MemoryError:
            continue
        table = earlier.table.with_first_curves(*room.restated)
        if table.goals:
            lines = partial(_lines, room.left, table.holdings)
            table = replace(table, goals=goal_rules(model, solved, lines))
        return earlier._replace(table=table, errors=earlier.errors.restated())
    return earlier


def _start(problem: Problem, model: Model, solved: Solved, date: int, kept: Flags) -> Start:
    """From the first date on or after this one whose rows the lattice saved."""
    unresolved, lives = solved.misses > 1, problem.states.lives
    work = new_work(model)
    date = min(restore(solved, work, date), problem.periods)
    # Who is alive may change, but a choice that is taken stays so.
    by_choice = unresolved.reshape(len(unresolved), -1, lives).any(axis=2).repeat(lives, axis=1)
    evaluated = np.logical_or.accumulate(by_choice[::-1])[::-1]
    evaluated |= model.by_date["failure_row"] != LOSS
    evaluated[date:] = False
    wealth, rows = rows_with_wealths(solved.grids[date], work.rows[:, :, FIRST_DECIDED:])
    rows *= model.costs["solved"][date, :, FIRST_DECIDED:, None]
    # A line's error goes with the square of its length, so flat rows need few points.
    bends = abs(np.diff(rows, 2)).max(axis=(0, 1, 2), initial=0.0) / (2 * SHARE_TOLERANCE)
    steps = np.diff(np.sqrt(bends).cumsum().astype(int), prepend=-1) > 0
    needed = np.concatenate([[True], steps | np.roll(steps, -1), [True]])
    tolerance = PIECE_TOLERANCE / problem.periods_per_year**0.5
    return Start(
        date, evaluated, kept, tolerance, wealth[needed], np.ascontiguousarray(rows[..., needed])
    )


def _room(model: Model, solved: Solved, dates: int, times: int) -> Room:
    each = model.by_date.shape[1] * model.moves.shifts.shape[2]
    quantities, starts = max(model.costs.shape[2] - 1, 1), solved.nodes.starts[: dates * each + 1]
    pieces = each * (times * _USUAL_PIECES + int(solved.grids["size"][dates]))
    nodes = starts[-1] - starts[0] + times * dates * each * _USUAL_PIECES // 10
    left, arrivals = (
        Curves(np.zeros(each + 1, np.int64), empty(pieces, 1 + quantities, 4, dtype=float))
        for _ in range(2)
    )
    old, new = (empty(3 * WIDTH, 4, dtype=float) for _ in range(2))
    columns = (empty(nodes, dtype=column.dtype) for column in solved.nodes[1:])
    restated = TableNodes(np.full(len(starts), nodes), *columns)
    return Room(left, arrivals, np.empty((SAMPLES, quantities)), old, new, restated)


def _run(model: Model, solved: Solved, start: Start, room: Room, progress: Progress) -> None:
    policy = Policy(solved.nodes, solved.safe, solved.decision_starts, solved.decisions)
    chunk = _CHUNK_CURVES // len(room.left.starts) + 1
    for end in range(start.date + 1, 0, -chunk):
        evaluate_backward(model, policy, start, room, max(end - chunk, 0), end)
        progress(1 - max(end - chunk, 0) / start.date)


def _lines(curves: Curves, holdings: int, state: int, holding: int) -> tuple[Floats, Floats]:
    """Wealths between which the quantities after the failure are linear, and [quantity, wealth]."""
    pieces = curves.pieces[span_of(curves, state * holdings + holding)]
    low, high, origin = (pieces[:, 0, field] for field in (LOW, HIGH, ORIGIN))
    high = np.append(high[:-1], 2 * low[-1] + 1)
    cubics = pieces[:, 2:].T  # [power, quantity, piece]
    bends = [abs(2 * cubics[2] + 6 * cubics[3] * (end - origin)) for end in (low, high)]
    lines = np.ceil((high - low) * np.sqrt(np.max(bends, axis=(0, 1)) / (8 * SHARE_TOLERANCE)))
    counts = np.maximum(lines, 1).astype(int) + 1
    piece, place = members_of(counts)
    share = place / (counts[piece] - 1)
    wealth = low[piece] + share * (high * (1 - 1e-13) - low)[piece]
    values = np.polynomial.polynomial.polyval(wealth - origin[piece], cubics[..., piece], False)
    # Where two pieces join, one point will do.
    needed = np.append(
        (share[:-1] < 1) | (abs(np.diff(values)).max(axis=0) > SHARE_TOLERANCE), True
    )
    return wealth[needed], values[:, needed]
