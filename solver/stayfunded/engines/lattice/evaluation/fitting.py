"""A period's curve under the mixes that the table serves, by the wealth that is invested."""

from math import exp, inf, sqrt
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.constants import (
    INSET,
    LOOSER_FOR_SHARES,
    NARROWEST_PIECE,
    NODES_PER_PIECE,
    RESTATED_TOLERANCE,
    UNSMOOTHED,
)
from stayfunded.engines.lattice.evaluation.pieces import (
    HIGH,
    Curves,
    add_expectation,
    piece_at,
    span_of,
    start_piece,
    value_on,
)
from stayfunded.engines.lattice.evaluation.restating import Stated
from stayfunded.engines.lattice.inputs import Menu
from stayfunded.engines.mixes import Mix, mix_at, vertex_index
from stayfunded.engines.nodes import POSITION, WEALTH, is_jump, node_at
from stayfunded.engines.shocks import Law

# A cubic through the Gauss-Legendre points has the right mean over its piece. So its errors cancel
# from period to period, where those of a cubic through the ends would add up.
_POINTS = (np.polynomial.legendre.leggauss(4)[0] + 1) / 2
_TO_POWERS = np.linalg.inv(np.vander(_POINTS, increasing=True))
_SHARES = np.array([0.0, *_POINTS, 1.0])
SAMPLES = len(_SHARES)

_APART = 1 + 5 * INSET  # wealths that are any closer count as one


class Served(NamedTuple):
    """One curve of the table, and what follows from it."""

    stated: Stated
    tolerance: float  # of a piece's chance of failure
    rough_tolerance: float  # the same among death jumps
    rough_below: float
    quantities: int  # the first ones. The rest are 0
    safe: float
    holding: int
    menu: Menu
    law: Law
    transitions: Floats  # [next state]
    arrivals: Curves  # the next date's


class _Span(NamedTuple):
    """Where a piece starts, and how far it may go."""

    node: int  # the table's last at or below `low`
    low: float
    limit: float
    width: float  # to try first
    joins: bool  # whether the curve is continuous at `low`, so that the last sample serves again


@inlined_kernel
def fit(served: Served, samples: Floats, out: Floats) -> int:
    """Fill `out` with pieces, each about as wide as its tolerance allows. Returns their number."""
    nodes, count, node = served.stated.nodes, 0, 0
    # The last node is where the loss stops changing, and its parts may go on a little further.
    end = served.safe if served.safe < inf else 4 * nodes[-1, WEALTH]
    low, width, joins = 0.0, inf, False
    unused_from, unused_to = served.stated.unused
    while low * _APART < end:
        while node + 1 < len(nodes) and nodes[node + 1, WEALTH] <= low * _APART:
            node += 1
        if unused_from <= low * _APART < unused_to:
            start_piece(out, count, low, min(unused_to, end))
            joins = False
        else:
            limit = min(end, unused_from) if low * _APART < unused_from else end
            span = _Span(node, low, limit, width, joins)
            width, joins = _add_piece(served, span, samples, out, count)
        low, count = out[count, 0, HIGH], count + 1
    for quantity in range(samples.shape[1] * (served.safe < inf or count == 0)):
        samples[-1, quantity] = 0.0
    _put_constants(samples[-1], out, count, low, inf)
    return count + 1


@inlined_kernel
def _add_piece(
    served: Served, span: _Span, samples: Floats, out: Floats, index: int
) -> tuple[float, bool]:
    """Returns the next piece's `width` and `joins`."""
    node, low, limit, width, joins = span
    nearest, high = _ends(served, node, low, min(low + width, limit))
    tolerance = served.rough_tolerance if high < served.rough_below else served.tolerance
    for quantity in range(samples.shape[1] * joins):
        samples[0, quantity] = samples[-1, quantity]
    known, joins = int(joins), high == low + width
    while True:
        for sample in range(known, SAMPLES):
            wealth = low + (high - low) * _SHARES[sample]
            wealth = min(max(wealth, low * (1 + INSET)), high * (1 - INSET))
            _sample(served, node, wealth, samples[sample])
        miss = _put_cubics(samples, out, index, low, high) / tolerance
        # A cubic's error goes with the fourth power of its width.
        width = (high - low) * max(0.8 / sqrt(sqrt(miss + 1e-9)), 0.25)
        if miss <= 1:
            nearest = _first_stray(served.stated, node, out, index)
            if nearest == inf:
                break
        if high - low < NARROWEST_PIECE * max(high, 0.01):
            # A cubic through a jump overshoots, and by more each time that it is carried back.
            _put_constants(samples[-1], out, index, low, high)
            break
        known, joins = 1, nearest >= high
        high = low + width if joins else nearest
    return max(width, NARROWEST_PIECE * high), joins


@inlined_kernel
def _ends(served: Served, node: int, low: float, high: float) -> tuple[float, float]:
    """The first wealth above `low` at which the curve may jump, and how far a piece may reach.

    A piece has at most one such wealth inside it, since its samples could miss two that cancel.
    """
    nodes, arrivals = served.stated.nodes, served.arrivals
    safest = nodes[node, POSITION]
    for following in range(node + 1, len(nodes)):
        safest = min(safest, nodes[following, POSITION])
        beyond = node_at(nodes, min(following + 1, len(nodes) - 1))
        if following - node == NODES_PER_PIECE or is_jump(node_at(nodes, following), beyond):
            high = min(high, nodes[following, WEALTH])
        if nodes[following, WEALTH] >= high:
            break
    mix, kept, leads_to = _held_at(served, safest)
    nearest = inf
    if UNSMOOTHED * sqrt(mix.variance) * high < high - low:
        for state, chance in enumerate(served.transitions):
            pieces = arrivals.pieces[span_of(arrivals, state * len(served.menu.shifts) + leads_to)]
            first = piece_at(pieces, low * _APART * kept * mix.mean)
            for index in range(first, min(first + 2, len(pieces)) * (chance > 0)):
                border = pieces[index, 0, HIGH] / (kept * mix.mean)
                if max(nearest, border) > min(nearest, border) * _APART:
                    high = min(high, max(nearest, border))
                nearest = min(nearest, border)
    return nearest, high


@inlined_kernel
def _held_at(served: Served, position: float) -> tuple[Mix, float, int]:
    """The mix, the share of the wealth that a move to it leaves, and the holding that it is."""
    vertices, shifts, holdings = served.menu
    if len(shifts) == 1:
        return mix_at(vertices, position), 1.0, 0
    vertex = vertex_index(vertices, position)
    return mix_at(vertices, position), exp(shifts[served.holding, vertex]), holdings[vertex]


@inlined_kernel
def _sample(served: Served, node: int, wealth: float, values: Floats) -> None:
    """Fill each quantity's value at a wealth that is above `node`."""
    nodes, arrivals = served.stated.nodes, served.arrivals
    while node + 1 < len(nodes) and nodes[node + 1, WEALTH] < wealth:
        node += 1
    left, right = node_at(nodes, node), node_at(nodes, min(node + 1, len(nodes) - 1))
    share = min(max(wealth - left.wealth, 0.0) / (right.wealth - left.wealth + 1e-300), 1.0)
    mix, kept, leads_to = _held_at(served, left.position + share * (right.position - left.position))
    for quantity in range(len(values)):
        values[quantity] = 0.0
    for state, chance in enumerate(served.transitions):
        if chance > 0:
            pieces = arrivals.pieces[span_of(arrivals, state * len(served.menu.shifts) + leads_to)]
            add_expectation(
                pieces, served.law, mix, wealth * kept, chance, values[: served.quantities]
            )


@inner_kernel
def _put_constants(values: Floats, out: Floats, index: int, low: float, high: float) -> None:
    start_piece(out, index, low, high)
    for quantity, value in enumerate(values):
        out[index, 1 + quantity, 0] = value


@inner_kernel
def _put_cubics(samples: Floats, out: Floats, index: int, low: float, high: float) -> float:
    """Returns by how much they miss the samples at the ends."""
    start_piece(out, index, low, high)
    worst = 0.0
    for quantity in range(samples.shape[1]):
        cubic, unit, at_high = out[index, 1 + quantity], 1.0, 0.0
        for power in range(4):
            term = 0.0
            for point in range(4):
                term += _TO_POWERS[power, point] * samples[1 + point, quantity]
            cubic[power], unit, at_high = term * unit, unit / (high - low), at_high + term
        miss = max(abs(cubic[0] - samples[0, quantity]), abs(at_high - samples[-1, quantity]))
        worst = max(worst, miss / (LOOSER_FOR_SHARES if quantity else 1))
    return worst


@inner_kernel
def _first_stray(stated: Stated, node: int, pieces: Floats, index: int) -> float:
    """The wealth of the first of the table's nodes that lies inside a piece and is far from it.

    Either the table is wrong there, or the piece's ends are right only by chance.
    """
    for inside in range(node + 1, len(stated.nodes)):
        wealth, failure, _, _ = node_at(stated.nodes, inside)
        if wealth * _APART >= pieces[index, 0, HIGH]:
            break
        failure -= stated.dies_short * (wealth <= stated.short_to)
        if abs(value_on(pieces, index, 0, wealth)[0] - failure) > RESTATED_TOLERANCE:
            return wealth
    return inf
