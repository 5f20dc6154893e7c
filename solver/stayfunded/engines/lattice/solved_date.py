"""A solved date as the period before it sees it: with its goals paid, and its deaths judged.

By the wealth `x` after the date's flow, that is a run of intervals. Below 0 the plan has failed. In
each further one a set of goals is paid, and the rows are read at what is left.
"""

from math import ceil, floor, inf
from typing import NamedTuple

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.compiled import is_short
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.constants import BESIDE
from stayfunded.engines.lattice.grid import (
    Grid,
    Singles,
    first_node_from,
    interpolate,
    locate,
    place_of,
    read_beside_edge,
    value_at,
)
from stayfunded.engines.lattice.vectors import VECTOR_SIZE, store


class Date(NamedTuple):
    """One state and holding on one date."""

    grid: Grid
    rows: Singles
    death_rate: float
    target: float
    at_ruin: Floats  # [quantity], as are the next two
    if_short: Floats
    if_skipped: Floats
    from_wealth: Floats  # [payment]
    cost: Floats  # [payment]
    paid: Integers  # [payment]


@inner_kernel
def quantity_at(date: Date, quantity: int, wealth: float) -> float:
    if wealth < 0:
        return float(date.at_ruin[quantity])
    payment = len(date.cost) - 1
    while payment >= 0 and date.from_wealth[payment] > wealth:
        payment -= 1
    left = wealth - (date.cost[payment] if payment >= 0 else 0.0)
    value = value_at(date.grid, date.rows[quantity], left) + _skipped(date, quantity, payment)
    return float(value + date.death_rate * date.if_short[quantity] * is_short(left, date.target))


@inner_kernel
def read(
    date: Date, nodes: Grid, flow: float, located: bool, places: Singles, out: Singles
) -> None:
    """`out[quantity, node]` at each node's wealth plus `flow`. `located` reuses `places`."""
    quantities = len(date.at_ruin)
    start = first_node_from(nodes, -flow)
    for quantity in range(quantities):
        for node in range(0, start, VECTOR_SIZE):
            store(out[quantity], node, float(date.at_ruin[quantity]))
    for payment in range(-1, len(date.cost)):
        shift = flow - (date.cost[payment] if payment >= 0 else 0.0)
        end = first_node_from(nodes, _interval_end(date, payment) - flow)
        if not located:
            locate(date.grid, nodes, shift, start, end, places)
        for quantity in range(quantities):
            row, added = date.rows[quantity], _skipped(date, quantity, payment)
            interpolate(row, places, start, end, added, out[quantity])
            read_beside_edge(date.grid, row, nodes, shift, start, end, added, out[quantity])
            for node in range(start, min(first_node_from(nodes, date.target - shift), end)):
                out[quantity, node] += date.death_rate * date.if_short[quantity]
        start = end

    for payment in range(-1, len(date.cost)):
        low = date.from_wealth[payment] if payment >= 0 else 0.0
        cost = date.cost[payment] if payment >= 0 else 0.0
        if payment < 0 or low > 0:
            _share_cell(date, nodes, flow, low, out)
        for jump in (date.target, date.grid.edge * (date.grid.edge != date.target)):
            if low * (1 + BESIDE) < jump + cost < _interval_end(date, payment) * (1 - BESIDE):
                _share_cell(date, nodes, flow, jump + cost, out)


@inner_kernel
def jump_at(date: Date, quantity: int, wealth: float) -> float:
    """By how much a quantity falls at this wealth."""
    below = wealth * (1 - BESIDE) if wealth > 0 else -1.0
    return quantity_at(date, quantity, below) - quantity_at(date, quantity, wealth * (1 + BESIDE))


@inner_kernel
def _share_cell(date: Date, nodes: Grid, flow: float, wealth: float, out: Singles) -> None:
    """A node stands for its whole cell, so the one that holds a jump takes its share of it."""
    place = place_of(nodes, wealth - flow)
    node = floor(place + 0.5)
    if 0 <= node < nodes.size:
        share = place + 0.5 - node - (node < ceil(place))
        for quantity in range(len(date.at_ruin)):
            out[quantity, node] += share * jump_at(date, quantity, wealth)


@inner_kernel
def _interval_end(date: Date, payment: int) -> float:
    return float(date.from_wealth[payment + 1]) if payment + 1 < len(date.cost) else inf


@inner_kernel
def _skipped(date: Date, quantity: int, payment: int) -> float:
    is_paid = quantity > 0 and payment >= 0 and date.paid[payment] >> (quantity - 1) & 1
    return 0.0 if is_paid else float(date.if_skipped[quantity])
