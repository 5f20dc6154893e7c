"""Streams that are valid, but look like a known slip in typing an amount or a date.

Each test is narrow: a warning on an ordinary plan teaches people to ignore them all.
"""

import datetime as dt
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stayfunded.errors import Message
from stayfunded.plans.choices import refers_to_retirement
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.lives import Life
from stayfunded.plans.models.streams import ENDS, written
from stayfunded.plans.schedule import Schedule, Span, schedule_of
from stayfunded.plans.stream_names import sounds_after_tax, sounds_earned

_HIGH_GROWTH = 0.1

# An amount may be a rate or a percentage up to this, if it is this little of the plan's money.
_GREATEST_PERCENTAGE = 30
_NEGLIGIBLE = 1e-3

# An amount may be a month's up to these, in dollars or a currency like them.
_MONTHLY_SPENDING = 20_000
_MONTHLY_INCOME = 6000
# Spending below this share of the money would be an ordinary share if it were twelve times more.
_SLIGHT_SPENDING = 0.015
_LEAST_YEARS = 5  # a shorter stream may well be slight
# Income below these shares of spending would be ordinary if it were twelve times more.
_SLIGHT_PENSION = 0.07
_SLIGHT_SAVING = 0.02
# Income from these multiples of spending would be ordinary with one zero fewer.
_LAVISH_PENSION = 1.5
_LAVISH_INCOME = 7
_YEARS_SAVED = 5
_GOOD_RETURN = 0.08  # a target that this misses is out of ordinary reach
_PENSION = re.compile(r"pension|social security|salary|wage", re.IGNORECASE)

_RETIREMENT_AGES = (50, 75)
_LATE_START = 82  # few start a stream, or are still saving, at this age
_LONGEST_WAIT = 55  # years; without lives, a later start or end of saving is more likely an age
_ENDING_AGES = (80, 105)  # what people take for the end of a life
_ADULT = 18
_LONG_AGO = 15  # years

_PARTNER_WORDS = {"spouse", "spousal", "partner", "second"}
_WORDS_BY_SEX = {"female": {"wife", "her", "hers"}, "male": {"husband", "his"}}


class _Sizes(NamedTuple):
    """The plan's money, to judge an amount by."""

    largest: float  # figure of any kind
    saved: float  # wealth now, and deposits before spending starts
    spending: float  # a year, at its greatest, goals included and single payments not


def stream_slips(plan: Household) -> Iterator[str]:
    schedule = schedule_of(plan)
    sizes = _sizes(plan, schedule)
    for span, as_written in zip(schedule.all_spans, schedule.written_spans, strict=True):
        if span.over and not as_written.over:
            found = [*_left_out_by_retirement(schedule, as_written)]
        elif span.over:
            *_, (field, when) = span.stream.dates().items()
            found = [
                Message(
                    "already_over",
                    f"is left out: with `{field}` {written(when)} it is over before the plan"
                    " starts. Remove it, or correct that.",
                )
            ]
        else:
            found = [
                *_amount_slips(plan, schedule, span, sizes),
                *_taxed_twice(plan, schedule, span),
                *_ages_as_years(plan, schedule, span),
                *_years_as_ages(schedule, span),
                *_wrong_life(plan, schedule, span),
                *_horizon_slips(plan, schedule, span),
            ]
        kind = "goal" if span.is_goal else "stream"
        for slip in found:
            yield Message.of(slip).after(f"The {kind} {span.label}", pointer=span.pointer)
    yield from _retirement_slips(plan, schedule)


def _left_out_by_retirement(schedule: Schedule, as_written: Span) -> Iterator[str]:
    [field] = as_written.stream.retirement_fields
    retired = (schedule.retirement or 0) <= 0
    if not (retired and field == "until_retirement" and as_written.first == 0):
        yield Message(
            "left_out_by_retirement",
            f"is left out: with `{field}`, the plan's `retirement` leaves it no payment.",
        )


def _retirement_slips(plan: Household, schedule: Schedule) -> Iterator[str]:
    if plan.retirement is None:
        return
    year, age = plan.retirement.year, plan.retirement.age
    now = schedule.lifetimes[schedule.owner(plan.retirement)].age if plan.lives else None
    if not refers_to_retirement(plan):
        yield Message(
            "no_effect",
            "`retirement` has no effect: no stream has `until_retirement`, `from_retirement` or"
            " `at_retirement`.",
            field="retirement",
        )
    elif year and _RETIREMENT_AGES[0] <= year <= _RETIREMENT_AGES[1]:
        if year >= _LONGEST_WAIT if now is None else now <= year and now + year >= _LATE_START:
            yield Message(
                "year_may_be_age",
                f"`retirement` is in {year:g} years from now. If {year:g} is an age, use `age`.",
                pointer="/retirement",
                year=year,
            )
    elif age is not None and now is not None and age < _ADULT + 10 and now - age >= _LONG_AGO:
        yield Message(
            "age_may_be_year",
            f"`retirement` at `age` {age:g} is long past. If it is in {age:g} years, use `year`.",
            pointer="/retirement",
            age=age,
        )


def _taxed_twice(plan: Household, schedule: Schedule, span: Span) -> Iterator[str]:
    if not plan.tax_rate or span.sign < 0 or span.stream.after_tax:
        return
    withdrawals = (schedule.payments(other) for other in schedule.spans if other.sign < 0)
    if sounds_after_tax(span.stream) and any(it @ schedule.payments(span) for it in withdrawals):
        yield Message(
            "may_be_after_tax",
            "sounds like income after tax, but the spending that it pays for is charged `tax_rate`"
            " again. If it is already taxed, set its `after_tax` to true.",
        )


def _sizes(plan: Household, schedule: Schedule) -> _Sizes:
    regular = [span for span in schedule.live_spans if span.sign < 0 and not span.stream.is_single]
    spending = sum(map(schedule.payments, regular), np.zeros(1))
    start = min((span.first for span in regular), default=0)
    amounts = (span.stream.amount for span in schedule.live_spans)
    return _Sizes(
        largest=max(plan.initial_wealth, plan.target_wealth, *amounts),
        saved=plan.initial_wealth + float(schedule.gross_flows[0][:start].sum()),
        spending=float(spending.max()) * plan.periods_per_year,
    )


def _amount_slips(plan: Household, schedule: Schedule, span: Span, sizes: _Sizes) -> Iterator[str]:
    stream, amount = span.stream, span.stream.amount
    if amount <= _GREATEST_PERCENTAGE and amount < _NEGLIGIBLE * sizes.largest:
        rate = amount if amount < 1 else amount / 100
        base = plan.initial_wealth if plan.initial_wealth > amount else sizes.largest
        yield Message(
            "amount_may_be_rate",
            f"has an `amount` of {amount:g}, which looks like a rate. An amount is money: for"
            f" {rate * 100:g}% of {base:,.0f}, write {rate * base:.10g}.",
            amount=amount,
            meant=rate * base,
        )
    elif not span.stream.is_single and _looks_monthly(plan, schedule, span, sizes):
        yield Message(
            "amount_may_be_monthly",
            f"pays only {amount:,.10g} a year. An `amount` is per year, whatever `periods_per_year`"
            f" is: for {amount:,.10g} a month, write {12 * amount:.10g}.",
            amount=amount,
            meant=12 * amount,
        )
    elif _looks_tenfold(plan, schedule, span, sizes):
        yield Message(
            "amount_may_be_tenfold",
            f"pays {amount:,.10g} a year, which is {amount / sizes.spending:.2g} times all the"
            f" spending. Check its `amount` for an extra zero: is it {amount / 10:,.10g}?",
            amount=amount,
            meant=amount / 10,
        )
    if abs(stream.growth) > _HIGH_GROWTH:
        yield Message(
            "high_growth",
            f"changes by {stream.growth:.0%} a year after inflation. Check its `growth`: 0.02 is"
            " 2%.",
            growth=stream.growth,
        )


def _looks_tenfold(plan: Household, schedule: Schedule, span: Span, sizes: _Sizes) -> bool:
    stream, paid = span.stream, schedule.payments(span)
    if span.sign < 0 or not sizes.spending or np.count_nonzero(paid) < 2 * plan.periods_per_year:
        return False
    # Income far above spending is in order where it is saved for something as large.
    singles = sum(it.payment for it in schedule.live_spans if it.sign < 0 and it.stream.is_single)
    if plan.target_wealth + singles > _YEARS_SAVED * stream.amount:
        return False
    for_life = span.last is None and bool(plan.lives)
    is_pension = (for_life or _PENSION.search(stream.name or "")) and not sounds_earned(stream)
    return stream.amount >= sizes.spending * (_LAVISH_PENSION if is_pension else _LAVISH_INCOME)


def _looks_monthly(plan: Household, schedule: Schedule, span: Span, sizes: _Sizes) -> bool:
    amount, per_year, periods = span.stream.amount, plan.periods_per_year, schedule.periods
    if amount <= 100 or span.is_goal:  # money in thousands, or in units of spending
        return False
    if span.sign < 0:
        years = ((periods if span.last is None else span.last) + 1 - span.first) / per_year
        return (
            years >= _LEAST_YEARS
            and sizes.spending / 4 <= amount <= _MONTHLY_SPENDING
            and sizes.spending < _SLIGHT_SPENDING * (sizes.saved - plan.target_wealth)
        )
    if amount > _MONTHLY_INCOME:
        return False
    is_pension = _PENSION.search(span.stream.name or "") or (span.last is None and per_year == 12)
    if is_pension and amount < _SLIGHT_PENSION * sizes.spending:
        return True
    if per_year != 12:
        return False
    growth = (1 + _GOOD_RETURN) ** (np.arange(periods, -1, -1) / per_year)
    reach = plan.initial_wealth * growth[0] + schedule.gross_flows[0] @ growth
    more = 11 * schedule.payments(span) @ growth
    return amount < _SLIGHT_SAVING * sizes.spending or bool(
        1.2 * reach < plan.target_wealth <= reach + more
    )


def _ages_as_years(plan: Household, schedule: Schedule, span: Span) -> Iterator[str]:
    for field, year in span.stream.dates(("first_year", "year", "last_year")).items():
        assert not isinstance(year, dt.date)
        ends_spending = span.sign < 0 and field in ENDS
        earliest, latest = _ENDING_AGES if ends_spending else _RETIREMENT_AGES
        remedy = f"If {year:g} is an age, use `{field.replace('year', 'age')}`"
        if plan.lives:
            age = schedule.lifetimes[schedule.owner(span.stream)].age
            late = _ENDING_AGES[1] if ends_spending else _LATE_START
            in_order = ends_spending and span.last == schedule.periods
            like_an_age = max(age, earliest) <= year <= latest and age + year >= late
            detail = f"which is at age {age + year:g}. {remedy}."
        else:
            # Saving and then spending may well take that long, and 100 stands for "for ever".
            in_order = ends_spending and span.first > plan.periods_per_year
            like_an_age = (earliest if ends_spending else _LONGEST_WAIT) <= year < 100
            detail = f"which counts years from now. {remedy} with `lives`."
        if like_an_age and not in_order:
            yield Message("year_may_be_age", f"has `{field}` {year:g}, {detail}", year=year)
            return


def _years_as_ages(schedule: Schedule, span: Span) -> Iterator[str]:
    first_age = span.stream.first_age
    if first_age is None:
        return
    age = schedule.lifetimes[schedule.owner(span.stream)].age
    too_young = _ADULT if span.sign > 0 and span.last is not None else _RETIREMENT_AGES[0] - 10
    if first_age < too_young and age - first_age >= _LONG_AGO:
        yield Message(
            "age_may_be_year",
            f"is already running, since `first_age` {first_age:g} is long past. If it starts in"
            f" {first_age:g} years, use `first_year`.",
            age=first_age,
        )


def _wrong_life(plan: Household, schedule: Schedule, span: Span) -> Iterator[str]:
    """Ages of the household's streams are the first life's, whoever was meant."""
    stream = span.stream
    ages = stream.dates(("first_age", "last_age", "age"))
    if len(plan.lives) < 2 or stream.life is not None or not ages:
        return
    first, second = (lifetime.months_old / 12 for lifetime in schedule.lifetimes)
    younger_by = first - second
    if not younger_by:
        return
    field, age = next(iter(ages.items()))
    assert not isinstance(age, dt.date)
    # At 75, with a partner who is then 67, the age has surely been converted.
    converted = not 60 <= age <= 70 and 60 <= age - younger_by <= 70
    if not converted and (_names_second(stream.name, *plan.lives) or _is_twin(schedule, span)):
        yield Message(
            "age_may_be_partners",
            f"has `{field}` {age:g}, which counts in the first life, when the second is"
            f" {age - younger_by:.0f}. If it is the second's, give that life a `name` and the"
            " stream that `life`.",
            age=age,
        )
    elif span.sign < 0 and not span.is_goal and stream.last_age and younger_by >= 1:
        then = stream.last_age - younger_by
        goes_on = any(
            other.sign < 0 and (other.last is None or other.last > (span.last or 0))
            for other in schedule.spans
        )
        ends_plan = span.last == schedule.periods and plan.years is None
        if stream.last_age >= _ENDING_AGES[0] and then < 95 and not (goes_on or ends_plan):
            yield Message(
                "stops_before_partner",
                f"stops after the first life's `last_age` {stream.last_age:g}, when the second is"
                f" only {then:.0f}, and nothing is spent from then on. Leave `last_age` out to pay"
                " while either lives.",
                age=stream.last_age,
                partners_age=then,
            )


def _names_second(name: str | None, first: Life, second: Life) -> bool:
    words = set(re.findall(r"\w+", (name or "").casefold().replace("_", " ")))
    own, others = (set(re.findall(r"\w+", (it.name or "").casefold())) for it in (second, first))
    if second.sex and second.sex != first.sex:
        own |= _WORDS_BY_SEX[second.sex]
    # "second home" is nobody's.
    vague = {"second"} if not _PENSION.search(name or "") else set()
    return bool(words & ((own | _PARTNER_WORDS) - others - vague))


def _is_twin(schedule: Schedule, span: Span) -> bool:
    """Whether it is the later of two pensions from the same age, as a couple's usually are."""
    pensions = [
        other
        for other in schedule.spans
        if other.sign > 0
        and other.last is None
        and other.stream.life is None
        and other.stream.first_age == span.stream.first_age
        and other.first > 0
    ]
    # Two names that differ by more than a number may be one person's two pensions.
    kinds = {re.sub(r"[\W\d_]", "", (it.stream.name or "").casefold()) for it in pensions}
    return len(pensions) == 2 and pensions[1] is span and len(kinds) == 1


def _horizon_slips(plan: Household, schedule: Schedule, span: Span) -> Iterator[str]:
    """Without `years` or `lives`, the last dated flow is the horizon, which may be by accident."""
    if plan.years is not None or plan.lives:
        return
    per_year, periods = plan.periods_per_year, schedule.periods
    if span.sign < 0 and span.last is None:
        yield Message(
            "stops_with_last_flow",
            f"has no end, so it stops with the last dated flow, in year {periods / per_year:g}."
            " Give `last_year`, `years` or `lives` if it should go on.",
            year=periods / per_year,
        )
    elif plan.target_wealth and span.last == periods:
        others = [other for other in schedule.live_spans if other is not span]
        end = max([len(plan.cash_flows) - 1, *(other.last or 0 for other in others)])
        stray = span.is_goal or (span.stream.is_single and (span.sign > 0 or others))
        if stray and end + per_year < periods:
            yield Message(
                "sets_the_horizon",
                f"is the last dated flow, so `target_wealth` is judged only in year"
                f" {periods / per_year:g}. Give `years` to say when the target is due.",
                year=periods / per_year,
            )
