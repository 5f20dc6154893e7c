"""The mistakes in a plan's dates and flows that no single field shows."""

import datetime as dt
from collections.abc import Iterator
from itertools import compress

import numpy as np

from stayfunded.errors import Mistake
from stayfunded.plans.checks.references import reference_mistakes
from stayfunded.plans.limits import MAX_AGE, MAX_GOALS_AT_ONCE, MAX_MONEY, MAX_YEARS
from stayfunded.plans.mistakes import listed
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.life_tables import GREAT_AGE
from stayfunded.plans.models.streams import ENDS, ONE_OFFS, STARTS, written
from stayfunded.plans.schedule import Dated, Span, schedule_of

# In years: enough that a month may be written with two decimals, as 0.08 or 14.92.
_DATE_TOLERANCE = 0.004

_LIKELY_AGE = 50  # from here on, a year that cannot be right may well be an age

# A payment may grow to this. Beyond it, the growth rate is surely wrong.
_MAX_GROWN_PAYMENT = 1000 * MAX_MONEY


def schedule_mistakes(plan: Household) -> list[Mistake]:
    """All that can be told at once. Each stage needs the one before it to be sound."""
    mistakes = [*reference_mistakes(plan)] or [*_date_mistakes(plan)]
    needs = plan.withdrawals or plan.target_wealth or any(flow < 0 for flow in plan.cash_flows)
    if not (needs or plan.goals):
        goal = "The plan has no goal. Add a withdrawal, a `target_wealth` to reach, or `goals`."
        return [Mistake.coded("/withdrawals", "nothing_to_fund", goal), *mistakes]
    if mistakes:
        return mistakes
    schedule = schedule_of(plan)
    spans, periods = [span for span in schedule.written_spans if not span.over], schedule.periods
    return (
        [*_reversed_dates(schedule.written_spans)]
        or [*_horizon_mistakes(plan, spans, periods)]
        or [*_late_flows(plan, spans, periods), *_late_retirement(plan, periods)]
        or [*_runaway_growth(plan, schedule.live_spans, periods)]
        or [*_missing_death_rates(plan, periods), *_crowded_goals(plan), *_idle_weights(plan)]
    )


def _date_mistakes(plan: Household) -> Iterator[Mistake]:
    if plan.years is not None:
        yield from _between_periods(plan, "/years", plan.years)
    schedule = schedule_of(plan)
    dated: dict[str, Dated] = {"/retirement": plan.retirement} if plan.retirement else {}
    for at, stream in (dated | {span.pointer: span.stream for span in schedule.all_spans}).items():
        for field, when in stream.dates().items():
            if isinstance(when, dt.date) or schedule.day_of(stream, field, when):
                continue  # a day is moved to a period
            if schedule.period_of(stream, field, when) >= 0:
                yield from _between_periods(plan, f"{at}/{field}", when)


def _between_periods(plan: Household, at: str, date: float) -> Iterator[Mistake]:
    nearest = round(date * plan.periods_per_year) / plan.periods_per_year
    if abs(date - nearest) > _DATE_TOLERANCE:
        yield Mistake.coded(
            at,
            "between_periods",
            f"{date:g} falls between two periods, with `periods_per_year` at"
            f" {plan.periods_per_year}. The nearest date is {nearest:g}.",
            given=date,
            nearest=nearest,
        )


def _reversed_dates(spans: list[Span]) -> Iterator[Mistake]:
    for span in spans:
        if span.last is None or len(dates := span.stream.dates()) < 2:
            continue
        (start, first), (end, last) = dates.items()
        # Within one unit, these compare as they are written.
        comparable = STARTS.index(start) == ENDS.index(end)
        swapped = comparable and last < first  # type: ignore[operator]
        opening, closing = f"`{start}` {written(first)}", f"`{end}` {written(last)}"
        never_pays = span.last < span.first and not span.over
        if never_pays and comparable and not swapped:
            yield Mistake.coded(
                f"{span.pointer}/{end}",
                "no_period_between",
                f"No period starts between {opening} and {closing}. Make it a single payment, or"
                " raise `periods_per_year`.",
            )
        elif never_pays or (swapped and (span.over or isinstance(last, dt.date))):
            yield Mistake.coded(
                f"{span.pointer}/{end}",
                "ends_before_start",
                f"{closing} comes before {opening}. Swap them or correct one: `{end}` is a date,"
                " not a duration.",
            )


def _horizon_mistakes(plan: Household, spans: list[Span], periods: int) -> Iterator[Mistake]:
    if plan.years is not None:
        if periods == 0:
            detail = "The horizon must be later than now. Give one period or more."
            yield Mistake.coded("/years", "no_horizon", detail)
        elif (end := schedule_of(plan).end_of_lives) and periods > end:
            most = end / plan.periods_per_year
            yield Mistake.coded(
                "/years",
                "horizon_beyond_lives",
                f"Counts years from now, and the youngest life reaches {MAX_AGE} in {most:g}. To"
                " end the plan at an age, subtract the age now. To plan for life, leave it out.",
                most=most,
            )
    elif not plan.lives:
        retires = schedule_of(plan).retirement or 0
        endless = [it for it in spans if it.last is None and not it.stream.until_retirement]
        for span in endless:
            if periods == 0 or max(span.first, retires * span.stream.from_retirement) > periods:
                yield Mistake.coded(
                    f"{span.pointer}/last_year",
                    "no_end",
                    "Nothing says when this stream ends. Give it a `last_year`, or give the plan"
                    " a horizon with `years` or `lives`.",
                )
        if periods == 0 and not endless:
            yield Mistake.coded(
                "/years",
                "no_horizon",
                "The plan ends now, since no flow is dated later. Give it a horizon with `years`"
                " or `lives`, or add a later flow.",
            )


def _late_flows(plan: Household, spans: list[Span], periods: int) -> Iterator[Mistake]:
    per_year, lifetimes = plan.periods_per_year, schedule_of(plan).lifetimes
    periods = min(periods, MAX_YEARS * per_year)
    limit = f"the horizon, {periods / per_year:g} years from now"
    if plan.years is not None:
        remedy = "raise `years`"
    elif plan.lives:
        limit, remedy = f"{limit}, when the youngest life is {MAX_AGE}", "remove it"
    else:
        limit, remedy = f"the longest horizon, {MAX_YEARS} years", "remove it"
    if len(plan.cash_flows) > periods + 1:
        yield Mistake.coded(
            "/cash_flows",
            "after_horizon",
            f"Runs past {limit}. Give at most {periods + 1} amounts: one for now and one for each"
            " period. For monthly amounts, set `periods_per_year` to 12.",
            years=periods / per_year,
        )
    for span in spans:
        starts_late = span.first > periods
        if not starts_late and (span.last or 0) <= periods:
            continue
        fields = STARTS + ONE_OFFS if starts_late else ENDS
        [(field, date)] = span.stream.dates(fields).items()
        if starts_late:
            detail = f"Falls after {limit}. Move it earlier, or {remedy}."
        else:
            detail = (
                f"The last payment, in year {(span.last or 0) / per_year:g}, falls after {limit}."
                f" End the stream earlier, or leave `{field}` out to pay up to the horizon."
            )
        youngest = lifetimes[schedule_of(plan).owner(span.stream)].age if lifetimes else _LIKELY_AGE
        if field.endswith("year") and not isinstance(date, dt.date) and date >= youngest:
            detail += f" If {date:g} is an age, use `{field.replace('year', 'age')}` with `lives`."
        yield Mistake.coded(
            f"{span.pointer}/{field}", "after_horizon", detail, years=periods / per_year
        )


def _late_retirement(plan: Household, periods: int) -> Iterator[Mistake]:
    if plan.retirement and (schedule_of(plan).retirement or 0) > periods:
        [field] = plan.retirement.dates()
        hint = " If this is an age, use `age` with `lives`." if field == "year" else ""
        yield Mistake.coded(
            f"/retirement/{field}",
            "after_horizon",
            f"Falls after the horizon, {periods / plan.periods_per_year:g} years from now. Move it"
            f" earlier, or give the plan a later horizon with `years`.{hint}",
            years=periods / plan.periods_per_year,
        )


def _runaway_growth(plan: Household, spans: list[Span], periods: int) -> Iterator[Mistake]:
    for span in spans:
        year = (periods if span.last is None else span.last) / plan.periods_per_year
        since = span.first / plan.periods_per_year * (span.stream.growth_from == "first_payment")
        if span.payment * (1 + span.stream.growth) ** (year - since) > _MAX_GROWN_PAYMENT:
            yield Mistake.coded(
                f"{span.pointer}/growth",
                "runaway_growth",
                f"Takes the payment beyond {_MAX_GROWN_PAYMENT:g} by year {year:g}. Growth is a"
                " yearly fraction above inflation: 0.02 is 2%.",
                year=year,
            )


def _missing_death_rates(plan: Household, periods: int) -> Iterator[Mistake]:
    schedule = schedule_of(plan)
    for index, lifetime in enumerate(schedule.lifetimes):
        rates = lifetime.yearly_death_rates()
        age = lifetime.age + len(rates)
        covered = max(lifetime.periods_below(age), 0)
        if covered >= periods or age == MAX_AGE or 1 in rates:
            continue
        _, paid_out = schedule.gross_flows_by_state
        later = paid_out[:, covered + 1 :].any() or schedule.goal_costs[..., covered + 1 :].any()
        if plan.target_wealth or later:
            yield Mistake.coded(
                f"/lives/{index}/death_rates",
                "death_rates_run_out",
                f"The rates run out at age {age}, but the plan goes on. Add more, end them with 1,"
                f" or end the plan there with `years`: {covered / plan.periods_per_year:g}. Only a"
                f" table that reaches age {GREAT_AGE}, with the rates of that age, is extended. If"
                " yours starts at another age than now, give `death_rates_from_age`.",
                age=age,
            )


def _crowded_goals(plan: Household) -> Iterator[Mistake]:
    schedule = schedule_of(plan)
    if len(schedule.goal_spans) <= MAX_GOALS_AT_ONCE:
        return
    due = schedule.goal_costs[:, 0] > 0
    for date in np.flatnonzero(due.sum(axis=0) > MAX_GOALS_AT_ONCE)[:1]:
        spans = compress(schedule.goal_spans, due[:, date])
        names = [span.stream.name or "" for span in spans]
        yield Mistake.coded(
            "/goals",
            "too_many_goals_at_once",
            f"{len(names)} goals are due at once in year {date / plan.periods_per_year:g}, and the"
            f" most is {MAX_GOALS_AT_ONCE}: {listed(names)}. Merge some, or move their dates.",
            goals=names,
            most=MAX_GOALS_AT_ONCE,
        )


def _idle_weights(plan: Household) -> Iterator[Mistake]:
    if plan.target_importance and not plan.target_wealth:
        detail = "There is no `target_wealth` to wish for. Give one, or remove `target_importance`."
        yield Mistake.coded("/target_importance", "needs_target", detail)
    needs_target = plan.target_wealth and not plan.target_importance
    if plan.shortfall_weight and not (needs_target or (schedule_of(plan).net_flows[1] < 0).any()):
        yield Mistake.coded(
            "/shortfall_weight",
            "nothing_owed",
            "Nothing is owed, so there can be no shortfall: deposits cover every later withdrawal,"
            " and no `target_wealth` is needed. Remove `shortfall_weight`.",
        )
