"""A policy as rows that are close enough together for linear interpolation.

Rows are placed wherever a curve bends, looked up, thinned to those that lines need, and rounded.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple, NotRequired

import numpy as np
from typing_extensions import TypedDict

from stayfunded.arrays import Flags, Floats
from stayfunded.curves import bands
from stayfunded.dates import Calendar
from stayfunded.errors import InputError
from stayfunded.look_ups import PERIOD_SLACK, holding_of, outside_plan, state_of
from stayfunded.policy import Policy
from stayfunded.problem import MONEY_TOLERANCE
from stayfunded.table import JUMP_WIDTH, SURPLUS_MARGIN, Table

# By how much each step may miss a look-up. Together they keep the promise of 1e-3.
_PLACING_ERROR = 3e-4
_THINNING_ERROR = 5e-4
_DECIMALS = 4  # of a chance or a weight: 1e-4 at most
_WEALTH_STEP = 1e-4  # of the gap to the nearer row: 5e-5 at most

# A jump's two rows are this far either side of it, relatively: enough to survive rounding.
_BESIDE = np.array([1 - 1e-13, 1 + 1e-13])


class GoalStep(TypedDict):
    """The goals that are paid from this balance up to the next step's."""

    from_wealth: float
    goals: list[str]


class PeriodRows(TypedDict):
    """One period's rows, by rising wealth. The last holds for all greater wealth."""

    year: float
    date: NotRequired[str]
    """Where the plan has a `start_date`."""
    wealth: list[float]
    weights: list[list[float]]
    success_probability: list[float]
    pay: NotRequired[list[GoalStep]]
    """Where the plan has goals. Below the first step, none is paid."""


class PolicyTable(TypedDict):
    """The whole policy. Each row of `weights` is in the order of `assets`."""

    assets: list[str]
    periods: list[PeriodRows]


class Extract(NamedTuple):
    """A part of a table: some dates, for one state and holding."""

    dates: range
    state: int
    held: int


def extract_of(
    policy: Policy,
    *,
    alive: str | None = None,
    current: str | None = None,
    first_year: float | None = None,
    last_year: float | None = None,
) -> Extract:
    """What the options ask for. As in a stream, `last_year` is included in full."""
    table, terms = policy.table, policy.terms
    end, per_year = table.periods + terms.goals_at_horizon, terms.periods_per_year
    first = (first_year or 0) * per_year + PERIOD_SLACK
    if not 0 <= first < end:
        raise outside_plan(terms, table.periods, "first_year", with_horizon=terms.goals_at_horizon)
    if last_year is not None:
        if last_year % 1:
            detail = "Must be a whole number: every period of that year is included."
            raise InputError.at("/last_year", detail)
        if last_year < int(first) // per_year:
            detail = "Comes before `first_year`, which is 0 unless given. Swap or correct them."
            raise InputError.at("/last_year", detail)
        end = min(end, (int(last_year) + 1) * per_year)
    return Extract(
        range(int(first), end),
        state_of(terms, table.states, alive),
        holding_of(terms, table.holdings, current),
    )


def export_table(policy: Policy, extract: Extract | None = None) -> PolicyTable:
    periods = export_periods(policy, extract or extract_of(policy))
    return {"assets": list(policy.terms.assets), "periods": list(periods)}


def export_periods(policy: Policy, extract: Extract) -> Iterator[PeriodRows]:
    for date in extract.dates:
        yield _period_rows(policy, date, extract.state, extract.held)


def _period_rows(policy: Policy, date: int, state: int, held: int) -> PeriodRows:
    table, terms = policy.table, policy.terms
    curve = table.curve(date, state, held)
    smooth, jumps = _bends(policy, date, state, held)
    places = []
    steps = list(bands(table, curve))
    for start, end, cost, _ in steps:
        inside = np.append(smooth + cost, np.outer(jumps + cost, _BESIDE))
        places += [start * _BESIDE, inside[(start < inside) & (inside < end)]]
    wealth = np.unique(np.concatenate(places) * terms.scale)
    look_up = policy.at_horizon if date == table.periods else policy.at_period
    answers = [look_up(date, each, state, held) for each in wealth.tolist()]
    figures = np.array([[it["success_probability"], *it["weights"].values()] for it in answers])

    # Where certainty begins and where a goal is first paid are not matters of tolerance.
    changes = np.diff(figures[:, 0] == 1)
    changes[wealth.searchsorted([step.start * terms.scale for step in steps[1:]]) - 1] = True
    exact = np.append(False, changes)
    kept = _needed(wealth, figures, exact | np.append(changes, False))
    figures = figures[kept]
    rows: PeriodRows = {
        "year": date / terms.periods_per_year,
        "wealth": _round_wealth(wealth[kept], exact[kept]).tolist(),
        "weights": _round_weights(figures[:, 1:]).tolist(),
        "success_probability": _round_chances(figures[:, 0]).tolist(),
    }
    if terms.start_date:
        rows["date"] = str(Calendar(terms.start_date, terms.periods_per_year).start_of(date))
    if terms.goals:
        rows["pay"] = [
            {"from_wealth": step.start * terms.scale, "goals": policy.goal_names(step.paid)}
            for step in steps
            if step.paid or step.start
        ]
    return rows


def _bends(policy: Policy, date: int, state: int, held: int) -> tuple[Floats, Floats]:
    """The wealths, after goals, at which the figures bend, and those at which they jump."""
    table, terms = policy.table, policy.terms
    period = min(date, table.periods - 1)  # the horizon repeats the last weights
    curve, regime = table.curve(period, state, held), table.regimes[period]
    knots = table.knots[table.vertex_starts[regime] : table.vertex_starts[regime + 1]]
    smooth, jumps = _node_bends(table, curve, knots)
    start, safe = table.surplus_starts[regime], table.safe_wealth[curve]
    if start >= 0 and 0 < safe < inf:
        # Grown weights follow 1 - safe / wealth, which departs from its chords by the same amount
        # over equal steps of 1 / sqrt(wealth).
        step = np.sqrt(_PLACING_ERROR)
        smooth = np.append(smooth, safe / np.arange(1, step / 4, -step / 2) ** 2)
        shares = knots[(knots > start) & (knots < start + 1)] - start
        jumps = np.append(jumps, SURPLUS_MARGIN * safe / (1 - shares))
    if date == table.periods:
        jumps = np.append(jumps, terms.target / terms.scale * (1 - MONEY_TOLERANCE))
    return smooth, jumps


def _node_bends(table: Table, curve: int, knots: Floats) -> tuple[Floats, Floats]:
    """The nodes, and between them the points where the probability or the weights bend."""
    nodes = slice(table.node_starts[curve], table.node_starts[curve + 1])
    wealth, slope, position = table.wealth[nodes], table.slope[nodes], table.position[nodes]
    low, width, change = wealth[:-1], np.diff(wealth), np.diff(table.failure[nodes])
    jump = width <= JUMP_WIDTH * low

    monotone = np.minimum(3 * change, 0), np.maximum(3 * change, 0)
    left, right = (np.clip(end * width, *monotone) - change for end in (slope[:-1], slope[1:]))
    curvature = np.maximum(abs(4 * left + 2 * right), abs(2 * left + 4 * right))
    cuts = np.where(jump, 0, np.sqrt(curvature / (8 * _PLACING_ERROR))).astype(int)
    cut = np.repeat(np.arange(len(cuts)), cuts)
    counts = np.arange(1, len(cut) + 1) - (np.cumsum(cuts) - cuts)[cut]
    inside = low[cut] + width[cut] * counts / (cuts[cut] + 1)

    crossed = (knots - position[:-1, None]) * (knots - position[1:, None]) < 0
    panels, corners = np.nonzero(crossed & ~jump[:, None])
    shares = (knots[corners] - position[panels]) / np.diff(position.astype(np.float64))[panels]

    plain = ~(np.append(jump, False) | np.append(False, jump))
    return np.concatenate([wealth[plain], low[panels] + width[panels] * shares, inside]), low[jump]


def _needed(wealth: Floats, figures: Floats, kept: Flags) -> Flags:
    """Rows whose lines pass near all the others: each line's worst miss is added (Ramer)."""
    kept[[0, -1]] = True
    while len(rows := np.flatnonzero(kept)) < len(kept):
        line = np.cumsum(kept[:-1]) - 1
        left, right = rows[line], rows[line + 1]
        share = (wealth[:-1] - wealth[left]) / (wealth[right] - wealth[left])
        drawn = figures[left] + share[:, None] * (figures[right] - figures[left])
        miss = abs(drawn - figures[:-1]).max(axis=1)
        worst = (miss > _THINNING_ERROR) & (miss == np.maximum.reduceat(miss, rows[:-1])[line])
        if not worst.any():
            break
        kept[:-1] |= worst
    return kept


def _round_wealth(wealth: Floats, exact: Flags) -> Floats:
    gaps = np.concatenate([[inf], np.diff(wealth), [inf]])
    step = np.minimum(_WEALTH_STEP * np.minimum(gaps[:-1], gaps[1:]), 1.0)
    shifts = 10.0 ** np.ceil(-np.log10(step))
    as_it_is = exact | (wealth * shifts > 1e14)  # rounding would save nothing
    return np.where(as_it_is, wealth, np.round(wealth * shifts) / shifts)


def _round_weights(weights: Floats) -> Floats:
    """Their running totals are rounded, so that they still sum to 1."""
    totals = np.round(np.cumsum(weights, axis=1) * 10**_DECIMALS)
    rounded: Floats = np.diff(totals, axis=1, prepend=0.0) / 10**_DECIMALS + 0.0
    return rounded


def _round_chances(chances: Floats) -> Floats:
    """Never to certainty."""
    return np.where(chances < 1, np.minimum(chances.round(_DECIMALS), 1 - 10**-_DECIMALS), 1.0)
