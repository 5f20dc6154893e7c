"""From a row and its choice to the few nodes of a table's curve, as table.py describes them."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.compiled import cubic_change
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.lattice.constants import (
    LEAST_FAILURE,
    LEAST_TABLE_TOLERANCE,
    LOOSER,
    NEARLY_CERTAIN,
    POSITION_TOLERANCE,
)
from stayfunded.engines.lattice.grid import PAD, Nodes, Singles, value_at
from stayfunded.engines.lattice.vectors import (
    INDICES,
    VECTOR_SIZE,
    bits,
    filled,
    greater,
    load,
    magnitude,
    store,
    where,
)
from stayfunded.engines.nodes import (
    FAILURE,
    FAILURE_DIGITS,
    POSITION,
    SLOPE,
    SLOPE_DIGITS,
    WEALTH,
    WEALTH_DIGITS,
    Node,
    between,
    end_changes,
    node_at,
    put_node,
    rounded,
    with_round_wealth,
)
from stayfunded.model.problem import MONEY_TOLERANCE


class Tolerances(NamedTuple):
    """By how much a table's failure may miss the row's."""

    tolerance: float
    rough_tolerance: float  # below `rough_below`, and between the other two
    rough_below: int
    rough_from: int
    rough_to: int
    of_wealth: float  # and besides, what this share of the wealth changes it by


class Curve(NamedTuple):
    nodes: Nodes
    failure: Singles
    positions: Singles  # [node]
    breaks: Any  # switches.BREAK
    start: int  # the first node that matters, and the last
    end: int
    safe: float  # leaving aside a death in the period
    safe_position: float
    least_risk: float  # a position on the menu's first chain, up to which risk stays within a cell
    falls: bool  # whether more wealth never hurts


@inner_kernel
def thin(
    curve: Curve,
    tolerances: Tolerances,
    vertices: Any,
    hinted: bool,
    lengths: Singles,
    nodes: Floats,
) -> int:
    """Fill `nodes` and return their number. Each piece is about as long as its tolerance allows.

    `lengths` is filled, and if `hinted` tried first: the curves of a state are much alike.
    """
    grid, row, breaks = curve.nodes.grid, curve.failure, curve.breaks
    per_slack = 1 / _position_tolerance(vertices)
    by_slope = tolerances.of_wealth / (2 * grid.spacing)
    put_node(nodes, 0, Node(0.0, row[0], (row[PAD] - row[0]) / grid.first, curve.positions[0]))
    # `here` was kept last. It lies at `node`, or just after `passed` breaks and below the next one.
    count, node, passed, guess = 1, curve.start, 0, VECTOR_SIZE // 2
    here = _grid_node(curve, node, 0)
    for at in range(0, grid.size * (not hinted), VECTOR_SIZE):
        store(lengths, at, guess)
    while curve.end >= 0:
        put_node(nodes, count, here)
        count += 1
        if node == curve.end:
            break
        # The next break stands in for the node above it.
        stop = breaks[passed].node + 1 if passed < len(breaks) else curve.end
        rough, limit = _zone(tolerances, node, stop)
        tolerance = tolerances.rough_tolerance if rough else tolerances.tolerance
        tolerance = min(tolerance, 0.1 * abs(here.failure) + LEAST_TABLE_TOLERANCE)
        per_position = (
            per_slack / LOOSER
            if curve.falls and (rough or here.failure < NEARLY_CERTAIN)
            else per_slack
        )
        guess = max(int(lengths[node]), 1) if hinted else guess
        while True:
            length = limit - node if 4 * (limit - node) <= 5 * guess else guess
            at_break = passed < len(breaks) and node + length == stop
            there = (
                _side(curve, passed, 0) if at_break else _grid_node(curve, node + length, passed)
            )
            misses = (
                _misses(curve, node, length, here, there, tolerance, by_slope, per_position)
                if length > 1
                else 0
            )
            if misses < 2:
                break
            guess = max(length * 2 // 3, 1)
        # A cubic's error goes with the fourth power of its length.
        guess = max(guess, length + (length // 3 + 1) * (misses == 0))
        if not hinted:
            for at in range(node, node + length, VECTOR_SIZE):
                store(lengths, at, max(length, guess * at_break))
        node, here = node + length, there
        if at_break:
            put_node(nodes, count, there)
            count, node, here, passed = count + 1, node - 1, _side(curve, passed, 1), passed + 1

    if curve.safe < inf:
        count = _reach_safety(curve, vertices, nodes, count)
    return count


@inner_kernel
def _position_tolerance(vertices: Any) -> float:
    return float(POSITION_TOLERANCE * max(vertices[0].chain_end, 1e-3))


@inlined_kernel
def _grid_node(curve: Curve, node: int, passed: int) -> Node:
    """With its slope from as many nodes as lie between the same two breaks."""
    row, breaks, at = curve.failure, curve.breaks, PAD + node
    below = node - breaks[passed - 1].node - 1 if passed else 2
    above = breaks[passed].node - node if passed < len(breaks) else 2
    if min(below, above) == 0 and max(below, above) > 1:
        away = 1 if above else -1
        rise = 4.0 * (row[at + away] - row[at]) - (row[at + 2 * away] - row[at])
        slope = away * rise / (2 * curve.nodes.grid.spacing)
    elif min(below, above) == 0:
        slope = breaks[passed].slope[0] if below else breaks[passed - 1].slope[1]
    else:
        rise = 1.0 * row[at + 1] - row[at - 1]
        if min(below, above) > 1:
            rise = (8 * rise - (row[at + 2] - row[at - 2])) * (1 / 6)
        slope = rise / (2 * curve.nodes.grid.spacing)
    wealth = 1.0 * curve.nodes.wealth[node]
    return with_round_wealth(
        Node(wealth, 1.0 * row[at], slope / wealth, 1.0 * curve.positions[node])
    )


@inlined_kernel
def _side(curve: Curve, index: int, side: int) -> Node:
    """The node just below a break, or at it."""
    it, wealths = curve.breaks[index], curve.nodes.wealth
    wealth = curve.nodes.grid.edge
    if not it.is_edge:
        low, bow = 1.0 * wealths[it.node], curve.nodes.grid.spacing * (1 - it.share) / 2
        wealth = rounded(low + (wealths[it.node + 1] - low) * it.share * (1 - bow), WEALTH_DIGITS)
    wealth *= 1 - MONEY_TOLERANCE * (1 - side)
    position = 1.0 * curve.positions[it.node + side]
    if it.is_edge and side and position < curve.least_risk:
        position = 0.0  # so little risk is meant to stay above the edge, and on it none can
    return Node(wealth, it.failure[side], it.slope[side] / wealth, position)


@inlined_kernel
def _misses(
    curve: Curve, node: int, length: int, left: Node, right: Node, tolerance: float,
    by_slope: float, per_position: float,
) -> int:  # fmt: skip
    """2 if a table's piece would miss the nodes between, 1 if it only just fits, and else 0."""
    change, turn = right.failure - left.failure, right.position - left.position
    early, late = end_changes(left, right)
    per_width, worst = 1 / (right.wealth - left.wealth), filled(0.0)
    for at in range(node + 1, node + length, VECTOR_SIZE):
        u = (load(curve.nodes.wealth, at) - left.wealth) * per_width
        failure = (
            load(curve.failure, PAD + at) - left.failure - cubic_change(u, change, early, late)
        )
        position = load(curve.positions, at) - left.position - u * turn
        fall = magnitude(load(curve.failure, PAD + at + 1) - load(curve.failure, PAD + at - 1))
        miss = magnitude(failure) - by_slope * fall
        miss = greater(miss * (1 / tolerance), magnitude(position) * per_position)
        worst = where(load(INDICES, 0) < node + length - at, greater(miss, worst), worst)
    return int(bits(worst > 0.3) != 0) + int(bits(worst > 1.0) != 0)


@inner_kernel
def _zone(tolerances: Tolerances, node: int, stop: int) -> tuple[bool, int]:
    """Whether a node is where the rough tolerance holds, and the node up to which that is so."""
    if node < tolerances.rough_below:
        return True, min(stop, tolerances.rough_below)
    if node < tolerances.rough_from:
        return False, min(stop, tolerances.rough_from)
    return node < tolerances.rough_to, min(
        stop, tolerances.rough_to
    ) if node < tolerances.rough_to else stop


@inner_kernel
def _reach_safety(curve: Curve, vertices: Any, nodes: Floats, count: int) -> int:
    if curve.safe == 0:
        put_node(nodes, 0, Node(0.0, 0.0, 0.0, curve.safe_position))
        return 1
    short = curve.safe * (1 - MONEY_TOLERANCE)
    while count > 1 and nodes[count - 1, WEALTH] > short * (1 - 2 * MONEY_TOLERANCE):
        count -= 1
    last = node_at(nodes, count - 1)
    failure = value_at(curve.nodes.grid, curve.failure, short * (1 - MONEY_TOLERANCE))
    # Where failure has all but vanished, the risk runs out evenly.
    fades = last.failure < NEARLY_CERTAIN and last.position <= vertices[0].chain_end
    position = 0.0 if fades and vertices[0].chain_end > 0 else last.position
    put_node(
        nodes,
        count,
        Node(short, failure, (failure - last.failure) / (short - last.wealth), position),
    )
    put_node(nodes, count + 1, Node(curve.safe, 0.0, 0.0, curve.safe_position))
    return count + 2


@inner_kernel
def settle(
    curve: Curve, vertices: Any, death_rate: float, dies_short: float, target: float, nodes: Floats,
    count: int,
) -> int:  # fmt: skip
    """Round the nodes, steady them, and add a death in the period. Returns their number."""
    ceiling, boldest = 1 - death_rate, inf
    quantum = rounded(_position_tolerance(vertices) / 4, 0)
    vertex = 0
    for index in range(count):
        failure = min(rounded(max(nodes[index, FAILURE], 0.0), FAILURE_DIGITS), ceiling)
        if nodes[index, WEALTH] < curve.safe:
            failure = max(failure, LEAST_FAILURE * curve.falls)
            nodes[index, POSITION] = min(nodes[index, POSITION], boldest)
        position = nodes[index, POSITION]
        while vertices[vertex].knot > position and vertex > 0:
            vertex -= 1
        while vertex + 1 < len(vertices) and vertices[vertex + 1].knot <= position:
            vertex += 1
        knot = vertices[vertex].knot
        nodes[index, POSITION] = (
            min(max(np.rint(position / quantum) * quantum, knot), vertices[vertex].chain_end)
            if position > knot
            else knot
        )
        nodes[index, FAILURE] = failure
        nodes[index, SLOPE] = rounded(nodes[index, SLOPE], SLOPE_DIGITS)
        if curve.falls:
            ceiling = failure
            boldest = nodes[index, POSITION] if failure < NEARLY_CERTAIN else inf
    if dies_short == 0 or target == 0:
        return count

    # The jump at the target takes the place of any node that is as good as there.
    short, below = target * (1 - MONEY_TOLERANCE), 0
    while below < count and nodes[below, WEALTH] < short * (1 - 2 * MONEY_TOLERANCE):
        below += 1
    above = below
    while above < count and nodes[above, WEALTH] <= target * (1 + 2 * MONEY_TOLERANCE):
        above += 1
    left = right = node_at(nodes, below - 1)
    if above > below:
        left, right = node_at(nodes, below), node_at(nodes, above - 1)
    elif below < count:
        left = right = between(left, node_at(nodes, below), target)
    gained = below + 2 - above
    for moved in range(count - above):
        index = count - 1 - moved if gained > 0 else above + moved
        put_node(nodes, index + gained, node_at(nodes, index))
    put_node(nodes, below, Node(short, left.failure, left.slope, left.position))
    put_node(nodes, below + 1, Node(target, right.failure, right.slope, right.position))
    for index in range(below + 1):
        nodes[index, FAILURE] += dies_short
    return count + gained
