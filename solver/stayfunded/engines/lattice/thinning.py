"""From a row and its choice to the few nodes of a table's curve, as table.py describes them."""

from math import expm1, inf
from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.compiled import cubic_change, monotone_ends
from stayfunded.engines.jit import inner_kernel
from stayfunded.engines.lattice.choice import CHAIN, LEAD
from stayfunded.engines.lattice.choice import POSITION as CHOSEN
from stayfunded.engines.lattice.constants import (
    LEAST_FAILURE,
    LOOSER,
    NEARLY_CERTAIN,
    POSITION_TOLERANCE,
)
from stayfunded.engines.lattice.grid import (
    PAD,
    Grid,
    Singles,
    first_node_from,
    value_at,
    value_beyond,
)
from stayfunded.engines.lattice.vectors import VECTOR_SIZE, bits, greater, load, magnitude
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
    node_at,
    put_node,
    rounded,
    with_round_wealth,
)
from stayfunded.model.problem import MONEY_TOLERANCE

LONGEST = 8 * VECTOR_SIZE  # nodes from one that is kept to the next


class Tolerances(NamedTuple):
    """By how much a table's failure may miss the row's."""

    tolerance: float
    rough_tolerance: float  # below `rough_below`, and between the other two
    rough_below: int
    rough_from: int
    rough_to: int


class Rises(NamedTuple):
    rises: Floats  # [nodes apart]: how much greater the wealth is, relatively
    single_rises: Singles
    kept: Integers  # [node]: the node that was kept next after it, on the first curve of a state


class Curve(NamedTuple):
    grid: Grid
    failure: Singles
    choice: Singles
    top: int  # the last node that differs from all beyond
    safe: float  # leaving aside a death in the period
    safe_position: float
    falls: bool  # whether more wealth never hurts


@inner_kernel
def fill_rises(spacing: float, rises: Floats, single_rises: Singles) -> None:
    for apart in range(len(rises)):
        single_rises[apart] = rises[apart] = expm1(spacing * apart)


@inner_kernel
def thin(
    curve: Curve, tolerances: Tolerances, vertices: Any, known: Rises, hinted: bool, nodes: Floats
) -> int:
    """Fill `nodes` and return their number.

    `known.kept` is filled, or if `hinted` tried first: the curves of a state are much alike.
    """
    rises, single_rises, kept = known
    grid, row, positions = curve.grid, curve.failure, curve.choice[CHOSEN]
    end = min(curve.top, first_node_from(grid, curve.safe * (1 - 2 * MONEY_TOLERANCE)) - 1)
    per_slack = 1 / (POSITION_TOLERANCE * max(vertices[0].chain_end, 1e-3))
    put_node(nodes, 0, Node(0.0, row[0], (row[PAD] - row[0]) / grid.first, positions[0]))
    count, node, wealth, length = 1, 0, grid.first, 16
    slope, stop = _slope(grid, row, 0), _next_break(curve, 0, end)
    while node <= end:
        here = with_round_wealth(Node(wealth, row[PAD + node], slope / wealth, positions[node]))
        first_position = positions[node]
        if node == stop and node < end:
            stop, first_position = _next_break(curve, node + 1, end), positions[node + 1]
            if grid.edge > 0 and node + 1 == grid.edge_node:
                node, wealth = node + 1, wealth * (1 + rises[1])
                slope = _slope(grid, row, node)
                put_node(nodes, count, here)
                count = _cross_edge(curve, here, slope / wealth, nodes, count + 1)
                continue
            slope = _switch(curve, node, here, 1 + rises[1], nodes, count) * wealth
            count += 2
        else:
            put_node(nodes, count, here)
            count += 1
        if node == end:
            break

        rough, limit = _zone(tolerances, node, stop)
        tolerance = tolerances.rough_tolerance if rough else tolerances.tolerance
        tolerance = min(tolerance, 0.1 * row[PAD + node] + 1e-6)
        loose = rough or row[PAD + node] < NEARLY_CERTAIN
        per_failure, per_position = 1 / tolerance, per_slack / LOOSER if loose else per_slack
        length = min(max(kept[node] - node if hinted else length, 1), limit - node, LONGEST)
        while True:
            far_slope, rise = _slope(grid, row, node + length), rises[length]
            misses = _misses(
                curve, node, length, slope * rise, far_slope * rise / (1 + rise),
                first_position, single_rises, per_failure, per_position,
            )  # fmt: skip
            if misses < 2 or length == 1:
                break
            length = length * 2 // 3
        if not hinted:
            for passed in range(node, node + length):
                kept[passed] = node + length
        node, wealth, slope = node + length, wealth * (1 + rises[length]), far_slope
        length += (length // 2 + 1) if misses == 0 else 0

    if curve.safe < inf:
        count = _reach_safety(curve, vertices, nodes, count)
    return count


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
def _misses(
    curve: Curve, node: int, length: int, early: float, late: float, position: float,
    rises: Singles, per_failure: float, per_position: float,
) -> int:  # fmt: skip
    """2 if a table's piece would miss the nodes between, 1 if it only just fits, and else 0."""
    row, positions = curve.failure, curve.choice[CHOSEN]
    start = float(row[PAD + node])
    change, turn = 1.0 * row[PAD + node + length] - start, positions[node + length] - position
    early, late = monotone_ends(change, early, late)
    per_rise, close, missed = 1 / rises[length], 0, 0
    for apart in range(1, length, VECTOR_SIZE):
        u = load(rises, apart) * per_rise
        fall = cubic_change(u, change, early, late)
        miss = greater(
            magnitude(load(row, PAD + node + apart) - start - fall) * per_failure,
            magnitude(load(positions, node + apart) - position - u * turn) * per_position,
        )
        inside = (1 << min(length - apart, VECTOR_SIZE)) - 1
        close, missed = close | bits(miss > 0.3) & inside, missed | bits(miss > 1.0) & inside
    return (close != 0) + (missed != 0)


@inner_kernel
def _slope(grid: Grid, row: Singles, node: int) -> float:
    """In log wealth, from nodes on the same side of the edge."""
    at, side = PAD + node, node - grid.edge_node
    if grid.edge > 0 and -2 <= side < 2:
        away = 1 if side >= 0 else -1
        if -1 <= side <= 0:
            rise = 4 * (row[at + away] - row[at]) - (row[at + 2 * away] - row[at])
            return float(away * rise / (2 * grid.spacing))
        return float((row[at + 1] - row[at - 1]) / (2 * grid.spacing))
    return float(
        (8 * (row[at + 1] - row[at - 1]) - (row[at + 2] - row[at - 2])) / (12 * grid.spacing)
    )


@inner_kernel
def _next_break(curve: Curve, start: int, end: int) -> int:
    """The first node from `start` that the edge or a change of chain follows, or else `end`."""
    grid, chains = curve.grid, curve.choice[CHAIN]
    if grid.edge > 0 and start < grid.edge_node:
        end = min(end, grid.edge_node - 1)
    for node in range(start, end, VECTOR_SIZE):
        changes = bits(magnitude(load(chains, node + 1) - load(chains, node)) > 0.0)
        if changes:
            while not changes & 1:
                node, changes = node + 1, changes >> 1
            return min(node, end)
    return end


@inner_kernel
def _cross_edge(curve: Curve, here: Node, next_slope: float, nodes: Floats, count: int) -> int:
    grid, row = curve.grid, curve.failure
    left = value_at(grid, row, grid.edge * (1 - 2 * MONEY_TOLERANCE))
    right, position = value_at(grid, row, grid.edge), curve.choice[CHOSEN, grid.edge_node]
    put_node(nodes, count, Node(grid.edge * (1 - MONEY_TOLERANCE), left, here.slope, here.position))
    put_node(nodes, count + 1, Node(grid.edge, right, next_slope, position))
    return count + 2


@inner_kernel
def _switch(curve: Curve, node: int, here: Node, growth: float, nodes: Floats, count: int) -> float:
    """Add two nodes where this node's chain ties with the next one's, so that listed portfolios
    are never blended. Returns the slope that the right side would have at this node.

    The pieces on both sides are fitted up to this node and then end at the tie instead, so each
    slope must follow its own side's bend that far.
    """
    grid, row, choice = curve.grid, curve.failure, curve.choice
    share = choice[LEAD, node] / (choice[LEAD, node] + choice[LEAD, node + 1] + 1e-30)
    share = min(max(share, 0.05), 0.95)
    at = rounded(
        here.wealth * (1 + grid.spacing * share * (1 + grid.spacing * share / 2)), WEALTH_DIGITS
    )
    before = _slope(grid, row, max(node - 1, 0)) * growth / here.wealth
    after = _slope(grid, row, node + 1) / (here.wealth * growth)
    farther = _slope(grid, row, node + 2) / (here.wealth * growth * growth)
    across = after - here.slope  # which may hold a kink besides
    left = here.slope + share * _gentler(across, here.slope - before)
    right_bend = _gentler(across, farther - after)
    right, failure = after - (1 - share) * right_bend, value_beyond(row, node, share)
    put_node(nodes, count, Node(at * (1 - MONEY_TOLERANCE), failure, left, here.position))
    put_node(nodes, count + 1, Node(at, failure, right, choice[CHOSEN, node + 1]))
    return after - right_bend


@inner_kernel
def _gentler(first: float, second: float) -> float:
    """The one nearer to 0, or 0 if it lies between them."""
    return min(max(first, min(second, 0.0)), max(second, 0.0))


@inner_kernel
def _reach_safety(curve: Curve, vertices: Any, nodes: Floats, count: int) -> int:
    if curve.safe == 0:
        put_node(nodes, 0, Node(0.0, 0.0, 0.0, curve.safe_position))
        return 1
    short = curve.safe * (1 - MONEY_TOLERANCE)
    while count > 1 and nodes[count - 1, WEALTH] > short * (1 - 2 * MONEY_TOLERANCE):
        count -= 1
    last = node_at(nodes, count - 1)
    failure = value_at(curve.grid, curve.failure, short * (1 - MONEY_TOLERANCE))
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
    curve: Curve, vertices: Any, death_rate: float, target: float, nodes: Floats, count: int
) -> int:
    """Round the nodes, steady them, and add a death in the period. Returns their number."""
    ceiling, boldest = 1 - death_rate, inf
    quantum = rounded(POSITION_TOLERANCE / 4 * max(vertices[0].chain_end, 1e-3), 0)
    vertex = 0
    for index in range(count):
        failure = min(rounded(nodes[index, FAILURE], FAILURE_DIGITS), ceiling)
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
    if death_rate == 0 or target == 0:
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
        nodes[index, FAILURE] += death_rate
    return count + gained
