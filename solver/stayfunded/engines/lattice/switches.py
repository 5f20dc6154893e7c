"""Where the best mix changes between two nodes.

The loss is continuous there, but its parts are not: a bolder mix may trade some chance of success
for more of a goal. So each side is read from its own mix's outcomes, and never across the switch.
"""

from math import floor
from typing import Any, NamedTuple

import numpy as np

from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.best_mix import CHOSEN_SAMPLE, CHOSEN_WAY
from stayfunded.engines.lattice.constants import LEAST_SHARE
from stayfunded.engines.lattice.grid import PAD, Grid, Singles, cubic_beyond, value_at
from stayfunded.engines.lattice.stencils import WIDTH
from stayfunded.engines.lattice.vectors import (
    INDICES,
    VECTOR_SIZE,
    bits,
    load,
    load_one,
    magnitude,
    trailing_zeros,
)
from stayfunded.model.problem import MONEY_TOLERANCE

# A place at which a curve is cut in two: a switch, or the grid's edge. Slopes are in log wealth.
BREAK = np.dtype(
    [
        ("node", np.int64),  # the last one below it
        ("share", float),  # of the way to the next
        ("is_edge", bool),
        ("failure", float, 2),  # just below it, and just above
        ("slope", float, 2),
    ],
    align=True,
)


class Chosen(NamedTuple):
    """One holding's choice, and what it was made from."""

    grid: Grid
    origin: int  # the column of node 0 in an outcome
    samples: Any  # stencils.SAMPLE
    moves: Any  # best_mix.MOVE
    choice: Singles


@inner_kernel
def find_breaks(
    chosen: Chosen, outcomes: Singles, start: int, end: int, least_leap: float, breaks: Any
) -> int:
    """Fill the node and share of each break between two nodes, and return their number.

    `outcomes` are the loss's. Along one chain of the menu, a leap of so many samples is a switch.
    """
    grid, samples, choice = chosen.grid, chosen.samples, chosen.choice
    edge_after, count = grid.edge_node - 1 if grid.edge > 0 else -1, 0
    for first in range(start, end, VECTOR_SIZE):
        here = load(choice[CHOSEN_SAMPLE], first) + load(choice[CHOSEN_WAY], first)
        then = load(choice[CHOSEN_SAMPLE], first + 1) + load(choice[CHOSEN_WAY], first + 1)
        moved = bits(magnitude(then - here) >= 1.0) | bits(load(INDICES, 0) == edge_after - first)
        while moved:
            node, moved = first + trailing_zeros(moved), moved & (moved - 1)
            left, right = int(choice[CHOSEN_SAMPLE, node]), int(choice[CHOSEN_SAMPLE, node + 1])
            if node >= end:
                break
            leap = abs(right - left + choice[CHOSEN_WAY, node + 1] - choice[CHOSEN_WAY, node])
            if (
                node == edge_after
                or leap >= least_leap
                or samples[left].chain != samples[right].chain
            ):
                it = breaks[count]
                it.node, it.is_edge, count = node, node == edge_after, count + 1
                it.share = 0.5 if it.is_edge else _tie(chosen, outcomes, node)
    return count


@inner_kernel
def _tie(chosen: Chosen, outcomes: Singles, node: int) -> float:
    """The share of the way to the next node at which its mix comes level with this node's."""
    lead = outcome_at_node(chosen, outcomes, node + 1, node) - outcome_at_node(
        chosen, outcomes, node, node
    )
    lag = outcome_at_node(chosen, outcomes, node, node + 1) - outcome_at_node(
        chosen, outcomes, node + 1, node + 1
    )
    lead, lag = max(lead, 1e-30), max(lag, 1e-30)
    return min(max(lead / (lead + lag), LEAST_SHARE), 1 - LEAST_SHARE)


@inner_kernel
def read_sides(chosen: Chosen, outcomes: Singles, row: Singles, falls: bool, breaks: Any) -> None:
    """Fill each break's failures and slopes. `falls` says that this row is the loss itself."""
    grid = chosen.grid
    for it in breaks:
        for side in range(2):
            if it.is_edge:
                at, away = PAD + it.node + side, 2 * side - 1
                failure = value_at(grid, row, grid.edge * (1 + 2 * MONEY_TOLERANCE * (side - 1)))
                slope = away * (4 * (row[at + away] - row[at]) - (row[at + 2 * away] - row[at])) / 2
            else:
                failure, slope = _outcome(chosen, outcomes, it.node + side, it.node + it.share)
            it.failure[side], it.slope[side] = failure, slope / grid.spacing
        if falls and not it.is_edge:
            # `_tie` takes both sides as straight. Beside a cliff, it takes a step of Newton's too.
            step = (it.failure[0] - it.failure[1]) / (it.slope[1] - it.slope[0] + 1e-30)
            if LEAST_SHARE < it.share + step / grid.spacing < 1 - LEAST_SHARE:
                it.share += step / grid.spacing
                it.failure[0] = it.failure[1] = it.failure[0] + step * it.slope[0]
            # The mix that is served may not be the one that made the row: see `fill_notches`.
            low, high = row[PAD + it.node + 1], row[PAD + it.node]
            it.failure[0] = it.failure[1] = min(max(min(it.failure[0], it.failure[1]), low), high)


@inner_kernel
def share_cells(chosen: Chosen, outcomes: Singles, breaks: Any, row: Singles) -> None:
    """A node stands for its whole cell, so one that holds a switch takes its share of the jump."""
    for it in breaks:
        if not it.is_edge:
            side = int(it.share > 0.5)
            own, other = it.node + side, it.node + 1 - side
            theirs = outcome_at_node(chosen, outcomes, other, own)
            jump = theirs - outcome_at_node(chosen, outcomes, own, own)
            row[PAD + own] += abs(it.share - 0.5) * jump


@inlined_kernel
def outcome_at_node(chosen: Chosen, outcomes: Singles, chooser: int, node: int) -> float:
    """The outcome at `node`, of the mix that is chosen at the node `chooser`."""
    choice = chosen.choice
    move, way = chosen.moves[np.uint64(choice[CHOSEN_SAMPLE, chooser])], choice[CHOSEN_WAY, chooser]
    at = move.at + node
    if way:  # so nothing is held
        return _parabola(outcomes, at, WIDTH, way)
    return _parabola(outcomes, at, 1, move.u)


@inner_kernel
def _parabola(values: Singles, at: int, gap: int, u: float) -> float:
    centre = 1.0 * load_one(values, at)
    low, high = load_one(values, at - gap) - centre, load_one(values, at + gap) - centre
    return float(centre + u * ((high - low) + u * (high + low)) / 2)


@inlined_kernel
def _outcome(chosen: Chosen, outcomes: Singles, node: int, place: float) -> tuple[float, float]:
    """The value and the slope by node, at any place nearby, of the mix that is chosen at `node`."""
    sample, way = int(chosen.choice[CHOSEN_SAMPLE, node]), 1.0 * chosen.choice[CHOSEN_WAY, node]
    shift = chosen.moves[np.uint64(sample)].shift
    # Outcomes are worked out beyond the grid only as far as a move reaches.
    cell = min(floor(place + shift) if shift else max(int(place), 1), chosen.grid.size - 3)
    at, u = chosen.origin + cell, place + shift - cell
    value, slope = cubic_beyond(outcomes[sample], at, u)
    if way != 0:
        centre, centre_slope = value, slope
        for side in (-1, 1):
            beside, beside_slope = cubic_beyond(outcomes[sample + side], at, u)
            value += way * (way + side) / 2 * (beside - centre)
            slope += way * (way + side) / 2 * (beside_slope - centre_slope)
    return value, slope
