"""How far a balance can move before the advice changes."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from math import inf

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.plans.terms import Terms
from stayfunded.policy.curves import bands, curve_offset
from stayfunded.policy.table import SURPLUS_MARGIN, Table

_DIGITS = 9  # of an end of the range: to a cent in a million
_PRECISION = 1e-12  # relative, to which an end is found before it is rounded inwards
_BESIDE = np.array([[1 - _PRECISION], [1 + _PRECISION]])


def turning_points(table: Table, terms: Terms, date: int, state: int, held: int) -> Floats:
    """Rising balances in money, from 0. Between two of them the advice changes once at most."""
    period = min(date, table.periods - 1)
    regime, found = table.regimes[period], []
    knots = table.knots[table.vertex_starts[regime] : table.vertex_starts[regime + 1]]
    for band in bands(table, table.curve(date, state, held)):
        curve = table.curve(period, state, held) + curve_offset(table, terms, band.paid)
        left = table.wealth[table.node_starts[curve] : table.node_starts[curve + 1]]
        if (start := table.surplus_starts[regime]) >= 0:
            shares = np.append(0.0, knots[(knots > start) & (knots < start + 1)] - start)
            left = np.append(left, SURPLUS_MARGIN * table.safe_wealth[curve] / (1 - shares))
        balances = np.append(left + band.cost if terms.portfolios else [], band.start)
        found.append(balances[(band.start <= balances) & (balances < band.end)])
    points: Floats = np.unique(np.concatenate(found) * _BESIDE) * terms.scale
    return points


def range_around(
    wealth: float, points: Floats, advice: Callable[[float], object]
) -> tuple[float, float]:
    """The least and the greatest balance up to which `advice` stays as it is at `wealth`."""
    own = advice(wealth)

    def edge(outwards: Floats, endless: float) -> float:
        inside = wealth
        for outside in outwards.tolist():
            if advice(outside) != own:
                break
            inside = outside
        else:
            return endless
        while abs(outside - inside) > _PRECISION * max(inside, outside, 1e-200):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if advice(middle) == own else (inside, middle)
        return inside

    return edge(points[points < wealth][::-1], 0.0), edge(points[points > wealth], inf)


def rounded_inwards(low: float, high: float, wealth: float) -> list[float | None]:
    """In few digits, and still around `wealth`. No upper end is None."""
    low = float(Context(_DIGITS, ROUND_CEILING).create_decimal(low))
    high = float(Context(_DIGITS, ROUND_FLOOR).create_decimal(high))
    return [min(low, wealth), None if high == inf else max(high, wealth)]
