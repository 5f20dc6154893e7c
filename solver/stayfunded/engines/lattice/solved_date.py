"""A solved date as the period before it sees it: with its decisions made, and its deaths judged.

By the wealth after the date's flow, that is a run of intervals. Below 0 the plan is ruined. In each
further one a decision is made, and the rows are read at the wealth that it leaves.
"""

from math import ceil, floor, inf
from typing import Any, NamedTuple

import numpy as np

from stayfunded.engines.compiled import is_short
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.constants import BESIDE
from stayfunded.engines.lattice.grid import (
    Grid,
    Nodes,
    Places,
    Singles,
    Span,
    first_node_from,
    interpolate,
    locate,
    place_of,
    place_on,
    read_beside_edge,
    value_at_place,
)
from stayfunded.engines.lattice.inputs import LOSS
from stayfunded.engines.lattice.vectors import INDICES, VECTOR_SIZE, load, store, where

# What is done on a date, from some wealth on. `done` has a bit for each goal and each choice.
DECISION = np.dtype(
    [
        ("from_wealth", float),
        ("cost", float),
        ("loss", float),  # what it adds to that
        ("done", np.int64),
        ("state", np.int64),  # that it leads to
    ]
)

AT_ZERO = -1  # the column of what is read, for nothing after the return


class Decision(NamedTuple):
    from_wealth: float
    to_wealth: float
    cost: float
    loss: float
    done: int
    state: int


class Point(NamedTuple):
    """A wealth after the flow, ready for reading any row."""

    wealth: float
    decision: Decision
    place: float  # on the grid, of what that leaves


class Date(NamedTuple):
    """One state and holding on one date."""

    grid: Grid
    rows: Singles  # [state, row, column]: of the holding
    state: int
    death_rate: float
    target: float
    costs: Any  # [row]: inputs.COSTS
    decisions: Any  # [decision]: DECISION. Below the first, nothing is done


@inner_kernel
def decision_of(date: Date, index: int) -> Decision:
    """Index -1 is doing nothing."""
    made = date.decisions
    end = made[index + 1].from_wealth if index + 1 < len(made) else inf
    if index < 0:
        return Decision(0.0, end, 0.0, date.costs[LOSS].if_skipped, 0, date.state)
    it = made[index]
    return Decision(it.from_wealth, end, it.cost, it.loss, it.done, it.state)


@inner_kernel
def never_left(decisions: Any, state: int, due: float) -> tuple[float, float]:
    """A range of wealth that no decision leaves in this state, because a choice is taken there.

    `due` is the cost of all the date's goals. The range may be empty.
    """
    low = high = inf
    for decision in decisions:
        if decision.state != state:
            low = min(low, decision.from_wealth)
        elif low < inf:
            high = min(high, decision.from_wealth - due)
    return low * (1 + BESIDE), high * (1 - BESIDE)


@inner_kernel
def point_at(date: Date, wealth: float) -> Point:
    index = len(date.decisions) - 1
    while index >= 0 and date.decisions[index].from_wealth > wealth:
        index -= 1
    decision = decision_of(date, index)
    return Point(wealth, decision, place_on(date.grid, wealth - decision.cost))


@inlined_kernel
def row_at_point(date: Date, row: int, point: Point) -> float:
    costs, (wealth, decision, place) = date.costs[row], point
    if wealth < 0:
        return float(costs.at_ruin - costs.per_deficit * wealth)
    left = wealth - decision.cost
    value = value_at_place(date.grid, date.rows[decision.state, row], left, place)
    if is_short(left, date.target):
        value += date.death_rate * (costs.if_short + costs.per_shortage * (date.target - left))
    return value + _added(date, row, decision)


@inner_kernel
def row_at(date: Date, row: int, wealth: float) -> float:
    """One row's value, by the wealth after the flow."""
    return row_at_point(date, row, point_at(date, wealth))


@inner_kernel
def beside(wealth: float) -> tuple[float, float]:
    """Just below a jump, and just above."""
    return wealth * (1 - BESIDE) if wealth > 0 else -1e-300, wealth * (1 + BESIDE)


@inner_kernel
def read(
    date: Date, nodes: Nodes, flow: float, located: bool, smoothed: bool, places: Places,
    out: Singles,
) -> None:  # fmt: skip
    """Fill `out[row, node]` at each node's wealth plus `flow`. `located` reuses `places`.

    `smoothed` says that every mix's return spreads over a cell or more.
    """
    start, nothing = first_node_from(nodes.grid, -flow), point_at(date, flow)
    for row in range(len(out)):
        costs = date.costs[row]
        out[row, AT_ZERO] = row_at_point(date, row, nothing) if costs.read else 0.0
        for node in range(0, start * costs.read, VECTOR_SIZE):
            deficit = -flow - load(nodes.wealth, node)
            store(out[row], node, costs.at_ruin + costs.per_deficit * deficit)
    for index in range(-1, len(date.decisions)):
        decision = decision_of(date, index)
        shift, end = flow - decision.cost, first_node_from(nodes.grid, decision.to_wealth - flow)
        if not located:
            locate(date.grid, nodes, shift, start, end, places)
        for row in range(len(out)):
            if date.costs[row].read:
                span = Span(start, end, shift, _added(date, row, decision))
                read_after(date, row, decision.state, nodes, span, places, out[row])
        start = end

    for index in range(-1, len(date.decisions)):
        decision = decision_of(date, index)
        low, high = decision.from_wealth, decision.to_wealth
        if index < 0 or low > 0:
            _share_cell(date, nodes.grid, flow, low, smoothed, out)
        for jump in (date.target, date.grid.edge * (date.grid.edge != date.target)):
            if jump and low * (1 + BESIDE) < jump + decision.cost < high * (1 - BESIDE):
                _share_cell(date, nodes.grid, flow, jump + decision.cost, smoothed, out)


@inner_kernel
def read_after(
    date: Date, row: int, state: int, nodes: Nodes, span: Span, places: Places, out: Singles
) -> None:
    """Read a row after a decision, at nodes that are located. Some beyond are overwritten."""
    values, costs = date.rows[state, row], date.costs[row]
    interpolate(values, places, span, out)
    read_beside_edge(date.grid, values, nodes.grid, span, out)
    if date.target > 0 and costs.if_short + costs.per_shortage > 0:
        end = min(first_node_from(nodes.grid, date.target - span.shift), span.end)
        for node in range(span.start, end, VECTOR_SIZE):
            shortage = (date.target - span.shift) - load(nodes.wealth, node)
            added = date.death_rate * (costs.if_short + costs.per_shortage * shortage)
            store(out, node, load(out, node) + where(load(INDICES, 0) < end - node, added, 0.0))


@inner_kernel
def _share_cell(
    date: Date, nodes: Grid, flow: float, wealth: float, smoothed: bool, out: Singles
) -> None:
    """A node stands for its whole cell, so the one that holds a jump takes its share of it.

    That widens the jump a little. The next term of the Euler-Maclaurin formula narrows it again, by
    an overshoot at each neighbour, which only a smooth return may be shown.
    """
    if wealth <= flow:
        return
    place = place_of(nodes, wealth - flow)
    node = floor(place + 0.5)
    if 0 <= node < nodes.size:
        overshoot = (1 / 24 - (place - node) ** 2 / 4) * (smoothed and 0 < node < nodes.size - 1)
        share = place + 0.5 - node - (node < ceil(place))
        below, above = point_at(date, beside(wealth)[0]), point_at(date, beside(wealth)[1])
        for row in range(len(out)):
            if date.costs[row].read:
                jump = row_at_point(date, row, below) - row_at_point(date, row, above)
                out[row, node] += share * jump
                out[row, max(node - 1, 0)] += overshoot * jump
                out[row, node + 1] -= overshoot * jump


@inner_kernel
def _added(date: Date, row: int, decision: Decision) -> float:
    if row == LOSS:
        return decision.loss
    costs = date.costs[row]
    return float(costs.if_taken if decision.done & costs.bit else costs.if_skipped)
