"""A table's rules for goals: the payments, and each goal's funded share from date 0."""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.engines.lattice.constants import SHARE_TOLERANCE
from stayfunded.engines.lattice.grid import wealth_at
from stayfunded.engines.lattice.inputs import Model
from stayfunded.engines.lattice.solved_date import quantity_at
from stayfunded.engines.lattice.workspace import Solved, Work, date_of
from stayfunded.engines.mixes import starts_of
from stayfunded.policy.table import GoalRules

_BESIDE = 1e-13  # relatively, below a payment's wealth


def goal_rules(model: Model, work: Work, solved: Solved) -> GoalRules:
    """`work` is as date 0 left it."""
    payments = solved.payments
    holdings, goals = work.safe.shape[1], len(model.quantities.weight[1:])
    room = (
        int(solved.grids[0]["size"]) + 2 * int(np.diff(payments.starts[: holdings + 1]).max()) + 3
    )
    points = []
    for holding in range(holdings):
        some = np.empty((room, 1 + goals))
        points.append(some[: _fill_points(model, work, solved, holding, some)])
    every, first = np.concatenate(points), payments.starts[0]
    return GoalRules(
        payments.starts - first,
        payments.from_wealth[first:],
        payments.cost[first:],
        payments.paid[first:],
        starts_of(list(map(len, points))),
        every[:, 0].copy(),
        (every[:, 1:] * 2**16).round().clip(0, 2**16) / 2**16,
    )


@kernel
def _fill_points(model: Model, work: Work, solved: Solved, holding: int, points: Floats) -> int:
    """Each point is a wealth, then each goal's share. Returns their number."""
    return _thin(points, _sample(model, work, solved, holding, points))


@inner_kernel
def _sample(model: Model, work: Work, solved: Solved, holding: int, points: Floats) -> int:
    date = date_of(model, work, solved, 0, 0, holding)
    points[0, 0], count, payment = 0.0, 1, 0
    for node in range(date.grid.size + 1):
        wealth = wealth_at(date.grid, node) if node < date.grid.size else np.inf
        while payment < len(date.cost) and date.from_wealth[payment] <= wealth:
            points[count, 0] = max(date.from_wealth[payment] * (1 - _BESIDE), points[count - 1, 0])
            points[count + 1, 0] = date.from_wealth[payment]
            count, payment = count + 2, payment + 1
        if wealth < np.inf:
            points[count, 0] = wealth
            count += 1
    for index in range(count):
        for goal in range(1, points.shape[1]):
            missed = quantity_at(date, goal, points[index, 0])
            points[index, goal] = date.at_ruin[goal] - missed
    return count


@inner_kernel
def _thin(points: Floats, count: int) -> int:
    """Keep a point only where the line to the next would stray from one that it passes over."""
    kept, start = 1, 0
    for end in range(2, count + 1):
        if end == count or _strays(points, start, end):
            start = end - 1
            for column in range(points.shape[1]):
                points[kept, column] = points[start, column]
            kept += 1
    return kept


@inner_kernel
def _strays(points: Floats, start: int, end: int) -> bool:
    if end - start > 64:  # which bounds the time that this takes
        return True
    for index in range(start + 1, end):
        u = (points[index, 0] - points[start, 0]) / (points[end, 0] - points[start, 0])
        for goal in range(1, points.shape[1]):
            line = points[start, goal] + u * (points[end, goal] - points[start, goal])
            if abs(line - points[index, goal]) > SHARE_TOLERANCE:
                return True
    return False
