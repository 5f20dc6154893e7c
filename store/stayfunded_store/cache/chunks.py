"""A table chunk: a few periods of one state and holding, as a table of their own.

Where a choice can still be taken, each choice's state follows the chunk's own. Of those curves it
keeps only the nodes that are read on taking the choice.
"""

import numpy as np

from stayfunded.arrays import Integers
from stayfunded.plans.terms import Terms
from stayfunded.policy.curves import bands, curve_offset
from stayfunded.policy.table import GoalRules, Table


def chunk_of(table: Table, terms: Terms, periods: range, state: int, held: int) -> Table:
    """Its date 0 is the first of `periods`. It has no funded shares."""
    lives = table.states // (1 + len(terms.choices))
    states = range(state, table.states, lives) if state < lives else [state]
    dates = (*periods, periods.stop)
    curves = np.array([[table.curve(date, each, held) for each in states] for date in dates])
    if (table.node_starts[curves[:-1]] == table.node_starts[curves[:-1] + 1]).any():
        raise LookupError("The solve did not keep these curves.")
    if len(states) == 1:
        node_starts, nodes = _runs(table.node_starts, curves[:-1, 0])
    else:
        read = [nodes for row in curves[:-1].tolist() for nodes in _nodes_read(table, terms, row)]
        node_starts, nodes = np.cumsum([0, *map(len, read)]), np.concatenate(read)
    used, regimes = np.unique(table.regimes[periods.start : periods.stop], return_inverse=True)
    vertex_starts, vertices = _runs(table.vertex_starts, used)
    goals = None
    if rules := table.goals:
        starts, rows = _runs(rules.payment_starts, curves.ravel())
        payments = rules.from_wealth[rows], rules.cost[rows], rules.paid[rows]
        goals = GoalRules(starts, *payments, starts[:0], np.zeros(0), np.zeros((0, 0)))
    return Table(
        node_starts=node_starts,
        wealth=table.wealth[nodes],
        failure=table.failure[nodes],
        slope=table.slope[nodes],
        position=table.position[nodes],
        safe_wealth=table.safe_wealth[curves[:-1].ravel()],
        regimes=regimes,
        vertex_starts=vertex_starts,
        surplus_starts=table.surplus_starts[used],
        knots=table.knots[vertices],
        joined=table.joined[vertices],
        portfolios=table.portfolios[vertices],
        weights=table.weights[vertices],
        states=len(states),
        goals=goals,
    )


def _nodes_read(table: Table, terms: Terms, curves: list[int]) -> list[Integers]:
    """All the nodes of the first curve, and of each other those that its decisions lead to."""
    starts, own = table.node_starts, curves[0]
    decisions = [*bands(table, own)]
    read = [np.arange(starts[own], starts[own + 1])]
    for curve in curves[1:]:
        wealth = table.wealth[starts[curve] : starts[curve + 1]]
        is_read = wealth == 0
        for band in decisions:
            if own + curve_offset(table, terms, band.paid) == curve:
                ends = band.start - band.cost, band.end - band.cost
                low, high = wealth.searchsorted(ends)
                is_read[max(low - 2, 0) : high + 2] = True  # an end may lie on a jump's two nodes
        read.append(starts[curve] + np.flatnonzero(is_read))
    return read


def _runs(starts: Integers, chosen: Integers) -> tuple[Integers, Integers]:
    """Where some runs of rows begin once they are put together, and those rows."""
    lengths = starts[chosen + 1] - starts[chosen]
    new_starts = np.append(0, np.cumsum(lengths))
    return new_starts, np.arange(new_starts[-1]) + (starts[chosen] - new_starts[:-1]).repeat(
        lengths
    )
