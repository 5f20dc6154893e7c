"""The chance of failing from a given wealth with a given mix: see required_wealth.py."""

from typing import Any, NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.adaptive.constants import MARK, REUSE, ROUNDING
from stayfunded.engines.adaptive.required_wealth import (
    POINTS,
    WEIGHTS,
    Accuracy,
    leaf_density,
    leaf_failure,
)
from stayfunded.engines.jit import inlined_kernel, inner_kernel
from stayfunded.engines.mixes import mix_at
from stayfunded.engines.shocks import (
    NORMAL,
    Law,
    Outcome,
    chance_below,
    normal_below,
    outcome_of,
    quantile,
    shock_at,
    smoothness,
)

LEVEL, MASS = range(2)

# The points last gathered, which the next few mixes and wealths can usually share.
RULE = np.dtype(
    [
        ("count", np.int64),
        ("beyond", float),  # the required wealth's mass above every point
        ("low", float),
        ("high", float),
        ("low_shock", float),
        ("high_shock", float),
    ]
)


class Period(NamedTuple):
    """All that a choice in one period depends on, and room to work."""

    cells: Any  # required_wealth.CELL
    first_leaf: int
    law: Law
    vertices: Any  # mixes.VERTEX
    probes: Floats
    accuracy: Accuracy
    rule: Any  # [1] RULE
    points: Floats  # [LEVEL or MASS, point]


@inner_kernel
def failure_with(period: Period, wealth: float, position: float) -> tuple[float, float]:
    """`E f[i+1](x * Y + c)` at `x = wealth > 0`, and its derivative in `x`."""
    mix, law = mix_at(period.vertices, position), period.law
    if mix.variance <= (ROUNDING * mix.mean) ** 2:
        failure, slope = _failure_at(period, wealth * mix.mean)
        return failure, slope * mix.mean

    outcome = outcome_of(
        law, wealth * mix.mean, wealth * wealth * mix.variance, wealth * mix.riskless_part
    )
    if not _rule_serves(period, outcome):
        _gather(period, outcome)
    failure, pull, count = period.rule[0].beyond, 0.0, period.rule[0].count
    levels, masses = period.points[LEVEL], period.points[MASS]
    if law.kind == NORMAL:  # a loop of its own, which the compiler vectorises
        for point in range(count):
            chance, density = normal_below((levels[point] - outcome.floor) / outcome.spread)
            failure += masses[point] * chance
            pull += masses[point] * density * levels[point]
        return failure, -pull / (wealth * outcome.spread)
    for point in range(count):
        chance, density = chance_below(law, outcome, levels[point])
        failure += masses[point] * chance
        pull += masses[point] * density * levels[point]
    return failure, -pull / wealth


@inner_kernel
def _failure_at(period: Period, earned: float) -> tuple[float, float]:
    cells, index = period.cells, 1
    while index < period.first_leaf:
        index = 2 * index + (cells[2 * index + 1].low <= earned * (1 + ROUNDING))
    leaf = cells[index]
    if earned * (1 + ROUNDING) < leaf.low:
        return leaf.failure, 0.0
    if earned >= leaf.high or leaf.low == leaf.high:
        return leaf_failure(leaf, 1.0), 0.0
    u = max(earned - leaf.low, 0.0) / (leaf.high - leaf.low)
    return leaf_failure(leaf, u), -leaf_density(leaf, u) / (leaf.high - leaf.low)


@inner_kernel
def _rule_serves(period: Period, outcome: Outcome) -> bool:
    rule = period.rule[0]
    low_shock, _ = shock_at(period.law, outcome, rule.low)
    high_shock, _ = shock_at(period.law, outcome, rule.high)
    moved = max(abs(low_shock - rule.low_shock), abs(high_shock - rule.high_shock))
    return bool(rule.count >= 0 and moved < REUSE)


@inlined_kernel
def _gather(period: Period, outcome: Outcome) -> None:
    """Collect the points of the largest cells that resolve `outcome`, over all its reach."""
    cells, law, rule, points = period.cells, period.law, period.rule[0], period.points
    low, high = quantile(law, outcome, -law.reach), quantile(law, outcome, law.reach)
    rule.low, rule.high = quantile(law, outcome, -MARK), quantile(law, outcome, MARK)
    rule.low_shock, _ = shock_at(law, outcome, rule.low)
    rule.high_shock, _ = shock_at(law, outcome, rule.high)
    rule.beyond = cells[2 * period.first_leaf - 1].failure

    count, index = 0, 1
    while True:
        cell = cells[np.uint64(index)]
        if cell.low > high:
            rule.beyond = cell.failure
            break
        if cell.high >= low:
            if cell.finest <= smoothness(law, outcome, max(cell.low, low), cell.high):
                for point in range(4):
                    level = cell.low + (cell.high - cell.low) * POINTS[point]
                    count = _add_point(points, count, level, cell.masses[point])
            elif index < period.first_leaf:
                index *= 2
                continue
            else:
                count = _cut_leaf(period, outcome, cell, max(cell.low, low), high, count)
                if cell.high > high:
                    rule.beyond = leaf_failure(cell, (high - cell.low) / (cell.high - cell.low))
                    break
        while index & 1:
            index >>= 1
        if index == 0:
            break
        index += 1
    for point in range(4):  # so that a vector of eight has none left over
        _add_point(points, count + point, low, 0.0)
    rule.count = count + count % 8


@inlined_kernel
def _cut_leaf(
    period: Period, outcome: Outcome, leaf: Any, start: float, high: float, count: int
) -> int:
    """Add points for the part of a wide leaf from `start` to `high`. Returns the new count."""
    law, span, points = period.law, period.accuracy.span, period.points
    end, per_width = min(leaf.high, high), 1.0 / (leaf.high - leaf.low)
    while start < end:
        ahead = start + span * smoothness(law, outcome, start, start)
        stop = min(start + span * smoothness(law, outcome, start, ahead), end)
        if stop <= start:  # the step is below rounding
            stop = end
        for point in range(4):
            level = start + (stop - start) * POINTS[point]
            density = leaf_density(leaf, (level - leaf.low) * per_width) * per_width
            count = _add_point(points, count, level, WEIGHTS[point] * (stop - start) * density)
        start = stop
    return count


@inner_kernel
def _add_point(points: Floats, count: int, level: float, mass: float) -> int:
    points[LEVEL, np.uint64(count)], points[MASS, np.uint64(count)] = level, mass
    return count + 1
