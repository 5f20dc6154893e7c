"""A plan with its retirement in another year."""

from dataclasses import dataclass
from typing import Self

from stayfunded.errors import InputError
from stayfunded.plans.choices import refers_to_retirement
from stayfunded.plans.models.streams import When
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of


@dataclass(frozen=True)
class Retirement:
    """The plan's own `retirement`, which is all that a seek then changes."""

    plan: Plan
    date: int  # the period from which work has ended, as planned

    @classmethod
    def of(cls, plan: Plan) -> Self:
        schedule = schedule_of(plan)
        if not refers_to_retirement(plan):
            raise InputError.at(
                "/plan/retirement",
                "No stream refers to it, so moving it would change nothing. Set `until_retirement`"
                " on what stops with work, and `from_retirement` on what starts then.",
            )
        return cls(plan, max(schedule.retirement or 0, 0))

    @property
    def latest(self) -> int:
        """The last year that leaves a regular withdrawal to pay, or else the horizon's."""
        spending = [it for it in regular_spending(self.plan) if not it.stream.until_retirement]
        end = max((end_of(span, self.plan) for span in spending), default=self.plan.periods + 1)
        return (end - 1) // self.plan.periods_per_year

    def plan_with(self, year: int) -> Plan:
        retirement = self.plan.retirement
        assert retirement is not None
        fields = retirement.model_dump(include={"life"}, exclude_none=True) | self._written(year)
        return validate(Plan, self.plan.model_dump(exclude_unset=True) | {"retirement": fields})

    def _written(self, year: int) -> dict[str, When]:
        """In the plan's own unit, unless no birthday falls in that period."""
        retirement, schedule = self.plan.retirement, schedule_of(self.plan)
        assert retirement is not None
        date = year * self.plan.periods_per_year
        if retirement.age is not None:
            age = round(schedule.lifetimes[schedule.owner(retirement)].age_at(date))
            if schedule.period_of(retirement, "age", age) == date:
                return {"age": age}
        if schedule.calendar is None or retirement.year is not None:
            return {"year": year}
        return {"date": schedule.calendar.start_of(date)}


def regular_spending(plan: Plan) -> list[Span]:
    """The withdrawals that run for some time, by their own dates."""
    return [
        span
        for span in schedule_of(plan).written_spans
        if span.sign < 0 and not (span.is_goal or span.over or span.stream.is_single)
    ]


def end_of(span: Span, plan: Plan) -> int:
    """The first period that a stream no longer pays, so that a handover is one date."""
    return 1 + (plan.periods if span.last is None else span.last)
