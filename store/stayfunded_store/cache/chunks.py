"""A table chunk: a few periods of one state and holding, as a table of their own."""

import numpy as np

from stayfunded.arrays import Integers
from stayfunded.policy.table import GoalRules, Table


def chunk_of(table: Table, periods: range, state: int, held: int) -> Table:
    """Its date 0 is the first of `periods`. It has no funded shares."""
    curves = np.array([table.curve(date, state, held) for date in (*periods, periods.stop)])
    node_starts, nodes = _runs(table.node_starts, curves[:-1])
    used, regimes = np.unique(table.regimes[periods.start : periods.stop], return_inverse=True)
    vertex_starts, vertices = _runs(table.vertex_starts, used)
    goals = None
    if rules := table.goals:
        starts, rows = _runs(rules.payment_starts, curves)
        payments = rules.from_wealth[rows], rules.cost[rows], rules.paid[rows]
        goals = GoalRules(starts, *payments, starts[:0], np.zeros(0), np.zeros((0, 0)))
    return Table(
        node_starts=node_starts,
        wealth=table.wealth[nodes],
        failure=table.failure[nodes],
        slope=table.slope[nodes],
        position=table.position[nodes],
        safe_wealth=table.safe_wealth[curves[:-1]],
        regimes=regimes,
        vertex_starts=vertex_starts,
        surplus_starts=table.surplus_starts[used],
        knots=table.knots[vertices],
        joined=table.joined[vertices],
        portfolios=table.portfolios[vertices],
        weights=table.weights[vertices],
        goals=goals,
    )


def _runs(starts: Integers, chosen: Integers) -> tuple[Integers, Integers]:
    """Where some runs of rows begin once they are put together, and those rows."""
    lengths = starts[chosen + 1] - starts[chosen]
    new_starts = np.append(0, np.cumsum(lengths))
    return new_starts, np.arange(new_starts[-1]) + (starts[chosen] - new_starts[:-1]).repeat(
        lengths
    )
