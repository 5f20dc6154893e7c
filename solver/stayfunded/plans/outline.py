"""What a plan's dates and streams come to, so that a front end needs no schedule of its own."""

import datetime as dt
from typing import Literal, get_args

from pydantic import BaseModel, Field

from stayfunded.plans.models.streams import ENDS, ONE_OFFS, STARTS, Stream, When
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Schedule, Span, schedule_of

Unit = Literal["year", "age", "date"]  # in the order of STARTS, ENDS and ONE_OFFS
_UNITS: tuple[Unit, ...] = get_args(Unit)

_DAYS_IN_A_MONTH = 365.25 / 12


class RetirementOutline(BaseModel):
    """The start of the period in which work has ended."""

    year: float = Field(description="Years from now. Negative if it is past.")
    age: float | None = Field(description="Of whoever retires, to the nearest month.")
    date: dt.date | None


class StreamOutline(BaseModel):
    """When a stream pays, once its dates are moved to periods and its retirement is applied."""

    over: bool = Field(description="It has no payment left.")
    first_year: float = Field(description="Years from now to its first payment.")
    last_year: float | None = Field(description="To its last. Null if it runs to the horizon.")
    payment_now: float = Field(description="What it pays at the start, with tax.")
    dates: dict[Unit, dict[str, When]] = Field(
        description="Its own date fields, restated by year, by age and by date. A date that a unit"
        " cannot state exactly stays as it was written."
    )
    untied_dates: dict[str, When] = Field(
        description="The date fields with which it would pay the same without the plan's"
        " `retirement`."
    )


class Outline(BaseModel):
    """A plan as the service reads it, before any solving."""

    years: float = Field(description="The horizon.")
    ages: list[float] = Field(description="Of each life at the start, to the nearest month.")
    completed_ages: list[int] = Field(description="The same at the last birthday.")
    tracks_survivors: bool = Field(description="Whether look-ups take `alive`.")
    flow_now: float = Field(
        description="The net flow of year 0, without goals. Look-ups take the balance after it."
    )
    retirement: RetirementOutline | None
    streams: dict[str, StreamOutline] = Field(
        description="Each deposit, withdrawal and goal, by its JSON pointer."
    )
    main_spending: str | None = Field(
        description="The pointer of the largest regular withdrawal, or else of the largest."
    )
    main_saving: str | None = Field(
        description="Of the largest regular deposit that starts before that spending or stops at"
        " retirement. So a pension is not taken for saving."
    )


def outline_of(plan: Plan) -> Outline:
    schedule, per_year = schedule_of(plan), plan.periods_per_year
    paid_in, paid_out = schedule.gross_flows
    spending = _main_spending(schedule)
    saving = _main_saving(schedule, spending)
    return Outline(
        years=plan.periods / per_year,
        ages=[_age_at(plan, life, 0) for life in range(len(plan.lives))],
        completed_ages=[lifetime.age for lifetime in schedule.lifetimes],
        tracks_survivors=schedule.states > 1,
        flow_now=paid_in[0] - paid_out[0],
        retirement=_retirement(plan, schedule),
        streams={span.pointer: _stream(plan, schedule, span) for span in schedule.all_spans},
        main_spending=spending.pointer if spending else None,
        main_saving=saving.pointer if saving else None,
    )


def _age_at(plan: Plan, life: int, period: int) -> float:
    """To the nearest month, so that the period nearest to a birthday has that age."""
    schedule, born = schedule_of(plan), plan.lives[life].birth_date
    if born is None or schedule.calendar is None:
        return schedule.lifetimes[life].age_at(period)
    return round((schedule.calendar.start_of(period) - born).days / _DAYS_IN_A_MONTH) / 12


def _retirement(plan: Plan, schedule: Schedule) -> RetirementOutline | None:
    if plan.retirement is None or (period := schedule.retirement) is None:
        return None
    return RetirementOutline(
        year=period / plan.periods_per_year,
        age=_age_at(plan, schedule.owner(plan.retirement), period) if plan.lives else None,
        date=schedule.calendar.start_of(period) if schedule.calendar else None,
    )


def _stream(plan: Plan, schedule: Schedule, span: Span) -> StreamOutline:
    per_year = plan.periods_per_year
    return StreamOutline(
        over=span.over,
        first_year=span.first / per_year,
        last_year=None if span.last is None else span.last / per_year,
        payment_now=0.0 if span.over else schedule.payments(span)[0],
        dates={unit: _restated(plan, span.stream, unit) for unit in _UNITS},
        untied_dates=_untied(plan, span),
    )


def _restated(plan: Plan, stream: Stream, unit: Unit) -> dict[str, When]:
    dates: dict[str, When] = {}
    for fields in (STARTS, ENDS, ONE_OFFS):
        for field, when in stream.dates(fields).items():
            period = schedule_of(plan).dated_period(stream, field, when)
            in_unit = fields[_UNITS.index(unit)]
            period = max(period, 0) if fields is STARTS else period
            stated = None if in_unit == field else _stated(plan, stream, in_unit, period)
            dates |= stated or {field: when}
    return dates


def _untied(plan: Plan, span: Span) -> dict[str, When]:
    stream, dates = span.stream, span.stream.dates()
    if span.over or not stream.retirement_fields or dates.keys() & ONE_OFFS:
        return dates
    fields, period = ONE_OFFS if stream.at_retirement else STARTS, span.first
    if stream.until_retirement:
        fields, period = ENDS, span.last or 0
    by_year, by_age, by_date = fields
    tried = (_stated(plan, stream, field, period) for field in (by_age, by_year, by_date))
    # Without a calendar, an end within a year can only be that whole year.
    stated = next(filter(None, tried), {by_year: float(period // plan.periods_per_year)})
    return {field: when for field, when in dates.items() if field not in fields} | stated


def _stated(plan: Plan, stream: Stream, field: str, period: int) -> dict[str, When] | None:
    """That date field with the value that means the period, if it has one."""
    schedule = schedule_of(plan)
    if field.endswith("date"):
        return {field: schedule.calendar.start_of(period)} if schedule.calendar else None
    date = period + (field in ENDS)
    if field.endswith("year"):
        when = date / plan.periods_per_year
    elif plan.lives:
        when = _age_at(plan, schedule.owner(stream), date)
    else:
        return None
    candidates = [round(when) - 1] if field in ENDS else [round(when), round(when, 2)]
    for candidate in candidates:
        if candidate >= 0 and schedule.dated_period(stream, field, candidate) == period:
            return {field: float(candidate)}
    return None


def _largest(spans: list[Span]) -> Span | None:
    return max(spans, key=lambda span: span.stream.amount, default=None)


def _main_spending(schedule: Schedule) -> Span | None:
    withdrawals = [span for span in schedule.spans if span.sign < 0]
    return _largest([span for span in withdrawals if not span.stream.is_single] or withdrawals)


def _main_saving(schedule: Schedule, spending: Span | None) -> Span | None:
    regular = [span for span in schedule.spans if span.sign > 0 and not span.stream.is_single]
    if spending is None or spending.stream.is_single:
        return _largest(regular)
    early = [it for it in regular if it.first < spending.first or it.stream.until_retirement]
    return _largest([span for span in early if span.last is not None] or early)
