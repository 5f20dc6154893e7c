"""Stepping back through the periods."""

from math import inf
from typing import Any

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.adaptive.audit import audit
from stayfunded.engines.adaptive.constants import FLAT, MOST_NODES, MOST_STEPS
from stayfunded.engines.adaptive.expectation import RULE, Period
from stayfunded.engines.adaptive.first_nodes import first_nodes
from stayfunded.engines.adaptive.intervals import Surplus
from stayfunded.engines.adaptive.refine import refine
from stayfunded.engines.adaptive.required_wealth import CELL, Accuracy, build_cells
from stayfunded.engines.adaptive.search import attempt, node_of
from stayfunded.engines.compiled import is_short
from stayfunded.engines.jit import inner_kernel, kernel
from stayfunded.engines.mixes import mix_at
from stayfunded.engines.nodes import FAILURE, LEAST_WEALTH, POSITION, SLOPE, WEALTH, put_node
from stayfunded.engines.shocks import Law
from stayfunded.model.problem import MONEY_TOLERANCE

PERIOD_DATA = np.dtype(
    [
        ("flow", float),
        ("death_rate", float),
        ("surplus_start", float),
        ("first_vertex", np.int64),
        ("end_vertex", np.int64),
        ("first_probe", np.int64),
        ("end_probe", np.int64),
    ]
)


@kernel
def solve_backward(
    by_period: Any,
    vertices: Any,
    probes: Floats,
    target: float,
    law: Law,
    accuracy: Accuracy,
    later: Floats,
    later_safe: float,
    enough: int,
) -> tuple[Floats, Integers, Floats]:
    """Solve the last of `by_period`, then earlier ones, until `enough` nodes have been made.

    `later` and `later_safe` are the nodes and safe level of the period that follows them.
    Returns the nodes, and each period's count and safe level, earliest first. A count of -1
    means that the period's nodes did not fit.
    """
    cells = np.empty(2 * (MOST_NODES + 2), CELL)
    points = np.empty((2, 9 * MOST_NODES))
    rule = np.empty(1, RULE)
    pending, nodes = np.empty((2 * MOST_NODES, 6)), np.empty((MOST_NODES, 4))
    misses = np.empty((MOST_NODES, 4))
    made = np.empty((enough + MOST_NODES, 4))
    counts, safe_levels = np.empty(len(by_period), np.int64), np.empty(len(by_period))

    index, start = len(by_period), len(made)
    while index and len(made) - start < enough:
        index -= 1
        data = by_period[index]
        rule[0].count = -1
        period = Period(
            cells,
            build_cells(cells, later, data.flow, accuracy),
            law,
            vertices[data.first_vertex : data.end_vertex],
            probes[data.first_probe : data.end_probe],
            accuracy,
            rule,
            points,
        )
        bequest = target if data.death_rate > 0 else 0.0
        surplus = Surplus(max(bequest, _safe_level(period, data, later_safe)), data.surplus_start)
        height = first_nodes(period, surplus, data.flow, bequest, pending)
        count = refine(period, surplus, pending, height, nodes)
        for _ in range(MOST_STEPS):
            height = audit(period, surplus, nodes[: max(count, 0)], misses, pending)
            if height == 0:
                break
            count = refine(period, surplus, pending, height, nodes)
        counts[index] = count
        if count < 0:
            break
        chosen = count
        while chosen and nodes[chosen - 1, WEALTH] >= surplus.safe_wealth:
            chosen -= 1
        _steady_flat_ends(period, nodes, chosen, 1 - data.death_rate)
        for row in range(count):
            # The first node of the jump at the target is on the very border of being short.
            short = is_short(nodes[row, WEALTH] * (1 - MONEY_TOLERANCE / 2), target)
            nodes[row, FAILURE] += data.death_rate * (short - nodes[row, FAILURE])
            nodes[row, SLOPE] *= 1 - data.death_rate
            # More wealth never hurts where the weights are chosen, so a rise there is rounding.
            ceiling = nodes[row - 1, FAILURE] if 0 < row < chosen else 1.0
            nodes[row, FAILURE] = max(min(nodes[row, FAILURE], ceiling), 0.0)

        start -= count
        for row in range(count):
            for column in range(4):
                made[start + row, column] = nodes[row, column]
        later = made[start : start + count]
        safe_levels[index] = later_safe = surplus.safe_wealth
    return made[start:], counts[index:], safe_levels[index:]


@inner_kernel
def _safe_level(period: Period, data: Any, later_safe: float) -> float:
    """The least wealth that makes success certain, leaving aside a death in this period."""
    if data.death_rate == 1 or data.flow >= later_safe * (1 - MONEY_TOLERANCE):
        return 0.0
    safest = mix_at(period.vertices, 0.0)
    level: float = (later_safe - data.flow) / safest.mean if safest.variance == 0 else inf
    return level


@inner_kernel
def _steady_flat_ends(period: Period, nodes: Floats, count: int, survival: float) -> None:
    flat = FLAT * period.accuracy.local_tolerance
    for row in range(1, count):
        before = nodes[row - 1]
        if survival * before[FAILURE] < flat and before[POSITION] < nodes[row, POSITION]:
            _hold(period, nodes, row, before[POSITION])
    for row in range(count - 2, -1, -1):
        after = nodes[row + 1]
        if after[FAILURE] > 1 - flat and after[POSITION] > nodes[row, POSITION]:
            _hold(period, nodes, row, after[POSITION])


@inner_kernel
def _hold(period: Period, nodes: Floats, row: int, position: float) -> None:
    wealth = nodes[row, WEALTH]
    put_node(nodes, row, node_of(wealth, attempt(period, max(wealth, LEAST_WEALTH), position)))
