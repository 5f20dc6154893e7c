"""A policy as rows that are close enough together for linear interpolation."""

import numpy as np
from typing_extensions import TypedDict

from stayfunded.arrays import Floats
from stayfunded.policy import Policy
from stayfunded.table import JUMP_WIDTH, SURPLUS_MARGIN, Table

# The most by which a line between two rows may miss a look-up. The promise is 1e-3.
_LINE_ERROR = 5e-4

# A jump's two rows are this far either side of it, relatively: enough to survive rounding.
_BESIDE = np.array([1 - 1e-13, 1 + 1e-13])


class PeriodRows(TypedDict):
    """One period's rows, by rising wealth. The last holds for all greater wealth."""

    year: float
    wealth: list[float]
    weights: list[list[float]]
    success_probability: list[float]


class PolicyTable(TypedDict):
    """The whole policy. Each row of `weights` is in the order of `assets`."""

    assets: list[str]
    periods: list[PeriodRows]


def export_table(policy: Policy) -> PolicyTable:
    return {
        "assets": list(policy.terms.assets),
        "periods": [export_period(policy, period) for period in range(policy.table.periods)],
    }


def export_period(policy: Policy, period: int) -> PeriodRows:
    table = policy.table
    scaled = np.concatenate([_node_rows(table, period), _surplus_rows(table, period)])
    wealths: list[float] = np.unique(scaled * policy.terms.scale).tolist()
    rows = [policy.at_period(period, wealth) for wealth in wealths]
    return {
        "year": period / policy.terms.periods_per_year,
        "wealth": wealths,
        "weights": [list(row["weights"].values()) for row in rows],
        "success_probability": [row["success_probability"] for row in rows],
    }


def _knots(table: Table, period: int) -> Floats:
    regime = table.regimes[period]
    return table.knots[table.vertex_starts[regime] : table.vertex_starts[regime + 1]]


def _node_rows(table: Table, period: int) -> Floats:
    """The nodes, and between them the points where the probability or the weights bend."""
    nodes = slice(table.node_starts[period], table.node_starts[period + 1])
    wealth, slope, position = table.wealth[nodes], table.slope[nodes], table.position[nodes]
    low, width, change = wealth[:-1], np.diff(wealth), np.diff(table.failure[nodes])
    jump = width <= JUMP_WIDTH * low

    monotone = np.minimum(3 * change, 0), np.maximum(3 * change, 0)
    left, right = (np.clip(end * width, *monotone) - change for end in (slope[:-1], slope[1:]))
    curvature = np.maximum(abs(4 * left + 2 * right), abs(2 * left + 4 * right))
    pieces = np.where(jump, 1, np.ceil(np.sqrt(curvature / (8 * _LINE_ERROR)))).astype(int)
    inside = [
        low[panel] + width[panel] * np.arange(1, pieces[panel]) / pieces[panel]
        for panel in np.flatnonzero(pieces > 1)
    ]

    knots = _knots(table, period)
    crossed = (knots - position[:-1, None]) * (knots - position[1:, None]) < 0
    panels, corners = np.nonzero(crossed & ~jump[:, None])
    shares = (knots[corners] - position[panels]) / np.diff(position)[panels]

    plain = ~(np.append(jump, False) | np.append(False, jump))
    beside_jumps = np.outer(low[jump], _BESIDE).ravel()
    return np.concatenate(
        [wealth[plain], beside_jumps, low[panels] + width[panels] * shares, *inside]
    )


def _surplus_rows(table: Table, period: int) -> Floats:
    """Rows above the safe level, where grown weights follow `1 - safe / wealth`."""
    start, safe = table.surplus_starts[table.regimes[period]], table.safe_wealth[period]
    if start < 0 or not 0 < safe < np.inf:
        return np.empty(0)
    knots = _knots(table, period)
    shares = knots[(knots > start) & (knots < start + 1)] - start
    corners = np.outer(SURPLUS_MARGIN * safe / (1 - shares), _BESIDE).ravel()
    # 1/x departs from its chords by the same amount over equal steps of 1/sqrt(x).
    step = np.sqrt(_LINE_ERROR)
    return np.concatenate([corners, safe / np.arange(1, step / 4, -step / 2) ** 2])
