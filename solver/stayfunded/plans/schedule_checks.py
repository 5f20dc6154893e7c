"""The mistakes in a plan's dates and flows that no single field shows."""

from collections.abc import Iterator

from stayfunded.errors import Mistake
from stayfunded.plans.household import Household
from stayfunded.plans.limits import MAX_AGE, MAX_MONEY, MAX_YEARS
from stayfunded.plans.lives import years_to_live
from stayfunded.plans.schedule import (
    Span,
    schedule_of,
    signed_streams,
    years_from_now,
)
from stayfunded.plans.streams import END_FIELDS, ONE_OFF_FIELDS, START_FIELDS

# In years: enough that a month may be written with two decimals, as 0.08 or 14.92.
_DATE_TOLERANCE = 0.004

_LIKELY_AGE = 50  # from here on, a year that cannot be right may well be an age

# A payment may grow to this. Beyond it, the growth rate is surely wrong.
_MAX_GROWN_PAYMENT = 1000 * MAX_MONEY


def schedule_mistakes(plan: Household) -> list[Mistake]:
    """All that can be told at once. Each stage needs the one before it to be sound."""
    if not (plan.withdrawals or plan.target_wealth or any(flow < 0 for flow in plan.cash_flows)):
        goal = "The plan has no goal. Add a withdrawal, or a `target_wealth` to reach."
        return [Mistake("/withdrawals", goal), *_date_mistakes(plan)]
    if mistakes := list(_date_mistakes(plan)):
        return mistakes
    schedule = schedule_of(plan)
    spans, periods = schedule.spans, schedule.periods
    return (
        [*_reversed_dates(spans)]
        or [*_horizon_mistakes(plan, spans, periods)]
        or [*_late_flows(plan, spans, periods)]
        or [*_runaway_growth(plan, spans, periods), *_missing_death_rates(plan, periods)]
    )


def _date_mistakes(plan: Household) -> Iterator[Mistake]:
    if plan.years is not None:
        yield from _between_periods(plan, "/years", plan.years)
    for at, stream, _ in signed_streams(plan):
        for field, date in stream.dates().items():
            if field.endswith("age") and not plan.lives:
                yield Mistake(
                    f"{at}/{field}",
                    'An age needs `lives`, such as [{"age": 60, "sex": "female"}]. Add that, or'
                    f" count years from now with `{field.replace('age', 'year')}`.",
                )
            elif years_from_now(plan, field, date) < 0:
                yield Mistake(
                    f"{at}/{field}",
                    f"Age {date:g} is already past: the first life is {plan.lives[0].age} now."
                    " Give that age or a later one, or remove the stream if it is over.",
                )
            else:
                yield from _between_periods(plan, f"{at}/{field}", date)


def _between_periods(plan: Household, at: str, date: float) -> Iterator[Mistake]:
    nearest = round(date * plan.periods_per_year) / plan.periods_per_year
    if abs(date - nearest) > _DATE_TOLERANCE:
        yield Mistake(
            at,
            f"{date:g} falls between two periods, with `periods_per_year` at"
            f" {plan.periods_per_year}. The nearest date is {nearest:g}.",
        )


def _reversed_dates(spans: list[Span]) -> Iterator[Mistake]:
    for span in spans:
        if span.last is not None and span.last < span.first:
            (start, first), (end, last) = span.stream.dates().items()
            yield Mistake(
                f"{span.pointer}/{end}",
                f"`{end}` {last:g} comes before `{start}` {first:g}. Swap them or correct one:"
                f" `{end}` is a date, not a duration.",
            )


def _horizon_mistakes(plan: Household, spans: list[Span], periods: int) -> Iterator[Mistake]:
    if plan.years is not None:
        if periods == 0:
            yield Mistake("/years", "The horizon must be later than now. Give one period or more.")
        elif plan.lives and periods > (most := years_to_live(plan.lives)) * plan.periods_per_year:
            yield Mistake(
                "/years",
                f"Counts years from now, and the youngest life reaches {MAX_AGE} in {most}. To"
                " end the plan at an age, subtract the age now. To plan for life, leave it out.",
            )
    elif not plan.lives:
        endless = [span for span in spans if span.last is None]
        if unpaid := [span for span in endless if periods == 0 or span.first > periods]:
            for span in unpaid:
                yield Mistake(
                    f"{span.pointer}/last_year",
                    "Nothing says when this stream ends. Give it a `last_year`, or give the plan"
                    " a horizon with `years` or `lives`.",
                )
        elif periods == 0:
            yield Mistake(
                "/years",
                "The plan ends now, since no flow is dated later. Give it a horizon with `years`"
                " or `lives`, or add a later flow.",
            )


def _late_flows(plan: Household, spans: list[Span], periods: int) -> Iterator[Mistake]:
    per_year = plan.periods_per_year
    periods = min(periods, MAX_YEARS * per_year)
    limit = f"the horizon, {periods / per_year:g} years from now"
    if plan.years is not None:
        remedy = "raise `years`"
    elif plan.lives:
        limit, remedy = f"{limit}, when the youngest life is {MAX_AGE}", "remove it"
    else:
        limit, remedy = f"the longest horizon, {MAX_YEARS} years", "remove it"
    if len(plan.cash_flows) > periods + 1:
        yield Mistake(
            "/cash_flows",
            f"Runs past {limit}. Give at most {periods + 1} amounts: one for now and one for each"
            " period. For monthly amounts, set `periods_per_year` to 12.",
        )
    for span in spans:
        starts_late = span.first > periods
        if not starts_late and (span.last or 0) <= periods:
            continue
        fields = START_FIELDS + ONE_OFF_FIELDS if starts_late else END_FIELDS
        [(field, date)] = span.stream.dates(fields).items()
        if starts_late:
            detail = f"Falls after {limit}. Move it earlier, or {remedy}."
        else:
            detail = (
                f"The last payment, in year {(span.last or 0) / per_year:g}, falls after {limit}."
                f" End the stream earlier, or leave `{field}` out to pay up to the horizon."
            )
        if field.endswith("year") and date >= (plan.lives[0].age if plan.lives else _LIKELY_AGE):
            detail += f" If {date:g} is an age, use `{field.replace('year', 'age')}` with `lives`."
        yield Mistake(f"{span.pointer}/{field}", detail)


def _runaway_growth(plan: Household, spans: list[Span], periods: int) -> Iterator[Mistake]:
    for span in spans:
        year = (periods if span.last is None else span.last) / plan.periods_per_year
        if span.payment * (1 + span.stream.growth) ** year > _MAX_GROWN_PAYMENT:
            yield Mistake(
                f"{span.pointer}/growth",
                f"Takes the payment beyond {_MAX_GROWN_PAYMENT:g} by year {year:g}. Growth is a"
                " yearly fraction above inflation: 0.02 is 2%.",
            )


def _missing_death_rates(plan: Household, periods: int) -> Iterator[Mistake]:
    for index, life in enumerate(plan.lives):
        rates = life.yearly_death_rates()
        covered = len(rates) * plan.periods_per_year
        if covered >= periods or life.age + len(rates) == MAX_AGE or 1 in rates:
            continue
        _, paid_out = schedule_of(plan).gross_flows
        if plan.target_wealth or paid_out[covered + 1 :].any():
            yield Mistake(
                f"/lives/{index}/death_rates",
                f"The rates run out at age {life.age + len(rates)}, but the plan goes on. Add"
                f" more, end them with 1, or end the plan there with `years`: {len(rates)}.",
            )
