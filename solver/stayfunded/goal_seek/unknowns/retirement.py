"""A plan with its retirement in another year."""

import datetime as dt
from typing import Literal, NamedTuple

from stayfunded.goal_seek.unknowns.streams import revised
from stayfunded.plans.models.streams import ENDS, ONE_OFFS, STARTS, Stream, When
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of

Tie = Literal["ends", "starts", "falls", "waits"]
"""A stream ends or starts at retirement, is a single payment then, or may not start before it."""

_FIELDS = {"ends": ENDS, "starts": STARTS, "falls": ONE_OFFS, "waits": STARTS}


class Tied(NamedTuple):
    span: Span
    tie: Tie


class Retirement(NamedTuple):
    """The period from which work has ended, and the streams whose dates hang on it."""

    plan: Plan
    date: int
    tied: list[Tied]
    kept: set[str]  # the pointers of the streams in `keep_dates`
    latest: int  # the last year that leaves a regular withdrawal to pay

    def plan_with(self, year: int) -> Plan:
        return revised(self.plan, {tied.span.pointer: new for tied, new in self.changes(year)})

    def changes(self, year: int) -> list[tuple[Tied, Stream | None]]:
        """Each stream that goes with that retirement, as it is then. None has no payment left."""
        date = year * self.plan.periods_per_year
        return [
            (tied, self._moved(tied, date))
            for tied in self.tied
            if tied.tie != "waits" or tied.span.first < date
        ]

    def _moved(self, tied: Tied, date: int) -> Stream | None:
        span, tie = tied
        if tie == "ends":
            if date <= span.first:
                return None
            if span.last == date - 1:
                return span.stream
        elif span.first == date:
            return span.stream
        elif tie != "falls" and span.last is not None and span.last < date:
            return None
        update: dict[str, When | None] = dict.fromkeys(span.stream.dates(_FIELDS[tie]))
        field, when = self._written(span.stream, tie, date)
        return span.stream.model_copy(update=update | {field: when})

    def _written(self, stream: Stream, tie: Tie, date: int) -> tuple[str, When]:
        """A start at the date, or an end just before it, in the stream's own unit if that can."""
        schedule, ends = schedule_of(self.plan), int(tie == "ends")
        by_year, by_age, by_date = _FIELDS[tie]
        if stream.dates((by_age,)):
            age = float(round(schedule.lifetimes[schedule.owner(stream)].age_at(date)))
            birthday = schedule.day_of(stream, by_age, age)
            # A single payment on a birthday before the start would count as made already.
            missed = tie == "falls" and birthday and self.plan.start_date and not date
            if schedule.period_of(stream, by_age, age) == date and not missed:
                return by_age, age - ends
        if schedule.calendar is None or stream.dates((by_year,)):
            return by_year, float(date // self.plan.periods_per_year - ends)
        return by_date, schedule.calendar.start_of(date) - dt.timedelta(days=ends)
