"""A policy, or a part of it, in the form that is exported."""

from collections.abc import Callable, Iterator
from itertools import groupby
from math import inf
from typing import NamedTuple, NotRequired, TypeVar

from typing_extensions import TypedDict

from stayfunded.errors import InputError
from stayfunded.plans.dates import Calendar
from stayfunded.policy.curves import Band, bands
from stayfunded.policy.parameters import PERIOD_SLACK, holding_of, outside_plan, state_of
from stayfunded.policy.policy import Policy
from stayfunded.policy.rows import rows_of

# Periods are worked out together up to about this many nodes: some milliseconds' work, for which
# a look-up may have to wait.
_NODES_AT_ONCE = 3000

_CALENDAR_YEARS = range(1000, 3000)  # any other `last_year` past the horizon means "to the end"

_Named = TypeVar("_Named")


class GoalStep(TypedDict):
    """The goals that are paid from this balance up to the next step's."""

    from_wealth: float
    goals: list[str]


class ChoiceRange(TypedDict):
    """The balances at which a choice is taken. `to_wealth` is null where they have no end."""

    choice: str
    from_wealth: float
    to_wealth: float | None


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
    take: NotRequired[list[ChoiceRange]]
    """Where the plan has choices. The rows are by the balance before one, and for after it."""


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
    taken: str | None = None,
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
        if int(last_year) in _CALENDAR_YEARS:
            detail = (
                "Looks like a calendar year. Years count from the plan's start, which is year 0,"
                f" and this table's last is {(end - 1) // per_year}."
            )
            raise InputError.at("/last_year", detail)
        if last_year < int(first) // per_year:
            detail = "Comes before `first_year`, which is 0 unless given. Swap or correct them."
            raise InputError.at("/last_year", detail)
        end = min(end, (int(last_year) + 1) * per_year)
    return Extract(
        range(int(first), end),
        state_of(terms, table.states, alive, taken),
        holding_of(terms, table.holdings, current),
    )


def export_table(policy: Policy, extract: Extract | None = None) -> PolicyTable:
    periods = export_periods(policy, extract or extract_of(policy))
    return {"assets": list(policy.terms.assets), "periods": list(periods)}


def export_periods(policy: Policy, extract: Extract) -> Iterator[PeriodRows]:
    table, terms, (dates, state, held) = policy.table, policy.terms, extract
    for block in _blocks(policy, dates):
        for date, rows in zip(block, rows_of(table, terms, block, state, held), strict=True):
            period: PeriodRows = {
                "year": date / terms.periods_per_year,
                "wealth": rows.wealth,
                "weights": rows.weights,
                "success_probability": rows.chances,
            }
            if terms.start_date:
                calendar = Calendar(terms.start_date, terms.periods_per_year)
                period["date"] = str(calendar.start_of(date))
            if terms.goals or terms.choices:
                _add_decisions(period, policy, [*bands(table, table.curve(date, state, held))])
            yield period


def _add_decisions(period: PeriodRows, policy: Policy, decisions: list[Band]) -> None:
    terms = policy.terms

    def runs(named: Callable[[int], _Named]) -> Iterator[tuple[_Named, float, float]]:
        for name, group in groupby(decisions, lambda band: named(band.paid)):
            run = [*group]
            yield name, run[0].start * terms.scale, run[-1].end * terms.scale

    if terms.goals:
        steps = runs(policy.goal_names)
        period["pay"] = [{"from_wealth": at, "goals": paid} for paid, at, _ in steps if paid or at]
    if terms.choices:
        period["take"] = [
            {"choice": name, "from_wealth": start, "to_wealth": None if end == inf else end}
            for name, start, end in runs(policy.choice_name)
            if name
        ]


def _blocks(policy: Policy, dates: range) -> Iterator[range]:
    """Runs of dates within one regime. The horizon is a run of its own."""
    table, first = policy.table, dates.start
    longest = _NODES_AT_ONCE * len(table.safe_wealth) // len(table.wealth)
    regimes = [*table.regimes.tolist(), None]
    for end in range(first + 1, dates.stop + 1):
        if end == dates.stop or regimes[end] != regimes[first] or end - first >= longest:
            yield range(first, end)
            first = end
