"""A table's rules for goals: what is paid, and what comes of each quantity from date 0."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import is_short
from stayfunded.engines.lattice.grid import PAD, Singles
from stayfunded.engines.lattice.inputs import FIRST_DECIDED, Model
from stayfunded.engines.lattice.solved_date import DECISION
from stayfunded.engines.lattice.workspace import Solved, Work
from stayfunded.engines.mixes import starts_of
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.policy.table import JUMP_WIDTH, GoalRules, Table

_JUST_BELOW = 1 - 1e-13
_BEYOND = 1e30  # a wealth above every node
_UNITS = 2**16  # of a share, so that its figures pack well


Lines = Callable[[int, int], tuple[Floats, Floats]]
"""For a state and holding on date 0: wealths that are left after its decisions, and at each the
quantities after the failure, as [quantity, wealth]. They are linear in between."""


def goal_rules(model: Model, solved: Solved, lines: Lines) -> GoalRules:
    starts, holdings = solved.decision_starts, model.moves.shifts.shape[2]
    points = [_points(model, solved, lines, holding) for holding in range(holdings)]
    wealth, values = (np.concatenate(part) for part in zip(*points, strict=True))
    made = solved.decisions[starts[0] :]
    # What is reported is a choice's chance, and of any other quantity the part that is not lost.
    at_ruin = model.costs[0, 0, FIRST_DECIDED:]["at_ruin"]
    shares = np.where(at_ruin > 0, at_ruin - values, values)
    return GoalRules(
        starts - starts[0],
        made["from_wealth"].copy(),
        made["cost"].copy(),
        made["done"].copy(),
        starts_of([len(wealth) for wealth, _ in points]),
        wealth,
        (shares * _UNITS).round().clip(0, _UNITS) / _UNITS,
    )


def _points(model: Model, solved: Solved, lines: Lines, holding: int) -> tuple[Floats, Floats]:
    """Wealths before date 0's decisions, and at each the quantities after the failure."""
    costs, starts = model.costs[0, 0, FIRST_DECIDED:], solved.decision_starts
    made = np.append(np.zeros(1, DECISION), solved.decisions[starts[holding] : starts[holding + 1]])
    ends = np.append(made["from_wealth"][1:] * _JUST_BELOW, np.inf)
    wealths, values = [], []
    after = {
        state: _with_deaths(model, state, *lines(state, holding)) for state in set(made["state"])
    }
    for (start, cost, _, done, state), end in zip(made.tolist(), ends, strict=True):
        if start < end:
            left, rows = after[state]
            inside = slice(left.searchsorted(start - cost, "right"), left.searchsorted(end - cost))
            wealths.append(np.concatenate([[start], left[inside] + cost, [min(end, _BEYOND)]]))
            sides = np.array([np.interp(wealths[-1][[0, -1]] - cost, left, row) for row in rows])
            added = np.where(done & costs["bit"], costs["if_taken"], costs["if_skipped"])
            values.append(np.hstack([sides[:, :1], rows[:, inside], sides[:, 1:]]) + added[:, None])
    wealth, value = np.concatenate(wealths), np.hstack(values)
    rounded, changes = (value * _UNITS).round(), np.ones(len(wealth) + 1, bool)
    changes[1:-1] = (rounded[:, 1:] != rounded[:, :-1]).any(axis=0)
    needed = changes[:-1] | changes[1:]
    return wealth[needed], value[:, needed].T


def _with_deaths(model: Model, state: int, left: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """With what a death in the first period adds."""
    if not model.target:
        return left, rows
    sides = model.target * (1 - MONEY_TOLERANCE) * np.array([_JUST_BELOW, 1 / _JUST_BELOW])
    wealth, costs = np.union1d(left, sides), model.costs[0, state, FIRST_DECIDED:, None]
    if_dies = costs["if_short"] + costs["per_shortage"] * (model.target - wealth)
    dies_short = model.by_date[0, state]["death_rate"] * is_short(wealth, model.target)  # type: ignore[arg-type]
    return wealth, np.array([np.interp(wealth, left, row) for row in rows]) + dies_short * if_dies


def rows_with_wealths(grid: Any, rows: Singles) -> tuple[Floats, Floats]:
    """Some rows at a wealth of 0 and at their grid's nodes."""
    nodes = np.append(0.0, grid["first"] * np.exp(grid["spacing"] * np.arange(grid["size"])))
    return nodes, rows[..., np.append(0, PAD + np.arange(grid["size"]))].astype(float)


def lines_of_rows(
    work: Work, solved: Solved, table: Table, state: int, holding: int
) -> tuple[Floats, Floats]:
    """`Lines` through the grid's nodes, and through both sides of each jump in the table.

    `work` is as date 0 left it.
    """
    nodes, rows = rows_with_wealths(solved.grids[0], work.rows[holding, state, FIRST_DECIDED:])
    curve = table.curve(0, state, holding)
    kept = table.wealth[slice(*table.node_starts[curve : curve + 2])]
    jumps = kept[:-1][np.diff(kept) <= JUMP_WIDTH * kept[:-1]]

    # Each side of a jump continues from its own node, with the slope of the nearest smooth cell.
    jumps = jumps[jumps < nodes[-1]]
    cells = nodes.searchsorted(jumps, "right") - 1
    smooth = np.delete(np.arange(len(nodes) - 1), cells)
    wealth, values = [nodes], [rows]
    for side in (0, 1):
        nearest = smooth[(smooth.searchsorted(cells) + side - 1).clip(0, len(smooth) - 1)]
        slopes = (rows[:, nearest + 1] - rows[:, nearest]) / (nodes[nearest + 1] - nodes[nearest])
        wealth.append(jumps * (1 + 1e-13 * (2 * side - 1)))
        values.append(rows[:, cells + side] + slopes * (jumps - nodes[cells + side]))
    order = np.argsort(left := np.concatenate(wealth), kind="stable")
    return left[order], np.hstack(values)[:, order]
