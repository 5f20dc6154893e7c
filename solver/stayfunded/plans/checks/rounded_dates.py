"""The money that is gained or lost because a stream's days are moved to whole periods."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stayfunded.errors import Message
from stayfunded.plans.dates import Calendar
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.streams import ENDS, STARTS
from stayfunded.plans.schedule import Schedule, Span, schedule_of

# A sum matters from this share of the plan's size, which is about a point or two of success.
_MATERIAL = 0.03
_YEARS_OF_SPENDING = 15  # the size of a plan whose wealth is still to be saved
_DISCOUNT = 0.97  # a year

_MOST_NAMED = 3


class _Moved(NamedTuple):
    span: Span
    period: int
    extra: float  # what the stream pays beyond what its days say


def rounded_date_slips(plan: Household) -> Iterator[str]:
    schedule, per_year = schedule_of(plan), plan.periods_per_year
    if schedule.calendar is None or per_year == 12:
        return
    regular = [span for span in schedule.live_spans if not span.stream.is_single]
    moves = [it for span in regular for it in _moves(plan, schedule, schedule.calendar, span)]
    weights = np.append(
        1.0, np.cumprod((1 - schedule.last_death_rates) * _DISCOUNT ** (1 / per_year))
    )
    gain = sum(it.span.sign * it.extra * weights[it.period] for it in moves)
    spending = sum((schedule.payments(it) for it in regular if it.sign < 0), np.zeros(1)).max()
    size = max(plan.initial_wealth, plan.target_wealth, _YEARS_OF_SPENDING * spending * per_year)
    if abs(gain) <= _MATERIAL * size:
        return
    total = sum(it.span.sign * it.extra for it in moves)
    largest = sorted(moves, key=lambda it: -abs(it.extra))[:_MOST_NAMED]
    parts = [
        f"{it.span.label} pays {_about(it.extra)} too {'much' if it.extra > 0 else 'little'}"
        for it in largest
    ]
    yield Message(
        "dates_rounded",
        f"With `periods_per_year` at {per_year}, a period is paid in full or not at all, whatever"
        f" day a stream starts or ends. That leaves the plan about {_about(total)}"
        f" {'better' if total > 0 else 'worse'} off than its dates say: {', '.join(parts)}. Set"
        " `periods_per_year` to 12.",
        gain=total,
    )


def _moves(plan: Household, schedule: Schedule, calendar: Calendar, span: Span) -> Iterator[_Moved]:
    starts, ends = _days(plan, schedule, calendar, span)
    edges = []
    if starts and max(starts) > calendar.start:
        edges.append((span.first, max(starts) - calendar.start_of(span.first)))
    if ends and span.last is not None:
        edges.append((span.last, calendar.start_of(span.last + 1) - min(ends)))
    for period, days in edges:
        if days:
            yearly = schedule.payments(span)[period] * plan.periods_per_year
            yield _Moved(span, period, yearly * days.days / 365.25)


def _days(
    plan: Household, schedule: Schedule, calendar: Calendar, span: Span
) -> tuple[list[dt.date], list[dt.date]]:
    """The days from which a stream is to pay, and those from which it no longer is."""
    stream = span.stream
    starts, ends = [], []
    for field, when in stream.dates().items():
        period = schedule.dated_period(stream, field, when)
        if field in STARTS:
            starts.append(schedule.day_of(stream, field, when) or calendar.start_of(period))
        elif field in ENDS:
            after = calendar.start_of(period + 1)
            if not isinstance(when, dt.date):
                after = schedule.day_of(stream, field, when + 1) or after
            elif when != calendar.start_of(period):  # that would name the last payment's own day
                after = when + dt.timedelta(days=1)
            ends.append(after)
    if plan.retirement and schedule.retirement is not None:
        [(field, when)] = plan.retirement.dates().items()
        day = schedule.day_of(plan.retirement, field, when)
        retires = [day or calendar.start_of(schedule.retirement)]
        starts += retires * stream.from_retirement
        ends += retires * stream.until_retirement
    return starts, ends


def _about(money: float) -> str:
    return f"{float(f'{abs(money):.3g}'):,.15g}"
