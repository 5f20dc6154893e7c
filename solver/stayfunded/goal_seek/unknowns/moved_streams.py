"""For a plan without `retirement`: retiring in another year, by moving its streams' own dates."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stayfunded.errors import InputError
from stayfunded.goal_seek.unknowns.retirement import Retirement, end_of
from stayfunded.goal_seek.unknowns.streams import revised
from stayfunded.plans.models.streams import ENDS, ONE_OFFS, STARTS, Stream, When
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of
from stayfunded.plans.stream_names import sounds_earned, sounds_unearned

Tie = Literal["ends", "starts", "falls", "waits"]
"""A stream ends or starts at retirement, is a single payment then, or may not start before it."""

_FIELDS = {"ends": ENDS, "starts": STARTS, "falls": ONE_OFFS, "waits": STARTS}


class Tied(NamedTuple):
    span: Span
    tie: Tie


def how_to_mark(plan: Plan, date: int) -> str:
    """The advice that ends every doubt about retirement, with that date as its example."""
    lifetimes = schedule_of(plan).lifetimes
    when = f'"year": {date / plan.periods_per_year:.4g}'
    if lifetimes:
        when = f'"age": {round(lifetimes[0].age_at(date))}'
    return (
        f"Give the plan a `retirement`, such as {{{when}}}. Then set `until_retirement` on each"
        " stream that stops with work, and `from_retirement` on each that starts then, in place of"
        " those dates."
    )


@dataclass(frozen=True)
class MovedStreams(Retirement):
    """A retirement that was found from the streams, and those whose dates hang on it."""

    tied: list[Tied]
    kept: set[str]  # the pointers of the streams in `keep_dates`
    named: Span | None  # the deposit that the request says ends at retirement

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

    def check_work_has_ended(self, year: int) -> None:
        """Refuse an answer that counts on what may be pay from work after it."""
        date = year * self.plan.periods_per_year
        ending = {span.pointer for span, tie in self.tied if tie == "ends"}
        for span in schedule_of(self.plan).spans:
            goes_on = span.pointer not in ending and end_of(span, self.plan) > date
            if goes_on and span.pointer not in self.kept and self._may_be_own_pay(span):
                raise InputError.at(
                    "/plan/retirement",
                    f"The deposit {span.label} may be income from work, and would go on after a"
                    f" retirement in year {year}. {how_to_mark(self.plan, self.date)} If it does go"
                    " on regardless, you can instead name it in `keep_dates`.",
                )

    def _may_be_own_pay(self, span: Span) -> bool:
        stream, named = span.stream, self.named
        if span.sign < 0 or stream.is_single:
            return False
        if named and self._is_partners(span, named):
            return False
        if end_of(span, self.plan) > self.plan.periods:
            return sounds_earned(stream) and not sounds_unearned(stream)
        return sounds_earned(stream) or (span.first <= self.date and not sounds_unearned(stream))

    def _is_partners(self, span: Span, named: Span) -> bool:
        """Naming one of a couple's two incomes says that the other stays."""
        if span.stream.life and named.stream.life:
            return span.stream.life != named.stream.life
        together = max(span.first, named.first) < min(self.date, end_of(span, self.plan))
        return together and len(self.plan.lives) != 1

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
        field, when = self._stream_date(span.stream, tie, date)
        return span.stream.model_copy(update=update | {field: when})

    def _stream_date(self, stream: Stream, tie: Tie, date: int) -> tuple[str, When]:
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
