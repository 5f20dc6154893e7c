"""For a plan without `retirement`: the dates that could be it, and the streams that go with one.

Retirement is where spending rises or earned income falls, and stays so. Any doubt is left to the
user, who can mark the plan.
"""

from collections.abc import Iterable, Iterator, Set

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.goal_seek.unknowns.moved_streams import Tied
from stayfunded.goal_seek.unknowns.retirement import end_of, regular_spending
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of
from stayfunded.plans.stream_names import sounds_earned, sounds_unearned

_RIVAL = 0.5  # a date with this share of the greatest change could be meant as well

Candidates = dict[int, Span]
"""Dates that could be the retirement, each with the largest stream that starts or ends then."""


class Timeline:
    def __init__(self, plan: Plan, kept: Set[str]) -> None:
        self._plan, self._schedule = plan, schedule_of(plan)
        self._movable = [span for span in self._schedule.live_spans if span.pointer not in kept]
        self._spending = regular_spending(plan)
        self._ending = [
            span
            for span in self._movable
            if span.sign > 0 and not span.stream.is_single and self._end(span) <= plan.periods
        ]
        self._alive = np.append(1.0, np.cumprod(1 - self._schedule.last_death_rates))
        self._spent = self._total(self._spending)
        # Where most of the spending from then on starts.
        self._openings = {
            span.first: span
            for span in sorted(self._spending, key=lambda span: span.payment)
            if span.first
            and 2 * self._lasting_rise(self._spent, span.first)
            > self._spent[span.first :] @ self._alive[span.first :]
        }

    def candidates(self) -> Candidates:
        pay = [
            it for it in self._ending if sounds_earned(it.stream) or not sounds_unearned(it.stream)
        ]
        earned = self._total(pay)
        surely_earned = self._total(it for it in pay if not it.first or sounds_earned(it.stream))
        by_size = sorted([*pay, *self._spending], key=lambda span: span.payment)
        events = {self._end(span) if span.sign > 0 else span.first: span for span in by_size}
        # Nobody has retired while nothing is spent, or because a cost starts that pay covers.
        ends = set(map(self._end, pay))
        changes = {
            date: self._lasting_rise(self._spent, date) + self._lasting_rise(-earned, date)
            for date in events
            if date and self._spent[date] > (0 if date in ends else surely_earned[date])
        }
        openings = self._openings.keys() & changes.keys()
        least = _RIVAL * max(changes.values(), default=0.0)
        dates = openings | {
            date
            for date, change in changes.items()
            if 0 < change >= least and date <= max(openings, default=date)
        }
        near = {self._opening_near(date) or date for date in dates}
        return {date: self._openings.get(date) or events[date] for date in near}

    def candidates_for(self, saving: Span) -> Candidates:
        """The retirements at which a named deposit could be meant to end."""
        end = self._end(saving)
        if end <= self._plan.periods and (self._opening_near(end) or self._spent[end]):
            return {self._opening_near(end) or end: saving}
        later = {date: span for date, span in self.candidates().items() if date > saving.first}
        return later or {end: saving}

    def tied(self, date: int, saving: Span | None) -> Iterator[Tied]:
        ends = {date} | self._ends_near(date)
        for span in self._movable:
            end = self._end(span)
            ending = span.last is not None and end <= self._plan.periods
            with_saving = saving and span.sign > 0 and end == self._end(saving)
            if span.stream.is_single:
                if span.first == date:
                    yield Tied(span, "falls")
            elif span is saving:
                yield Tied(span, "ends")
            elif span.first == date:
                yield Tied(span, "starts")
            elif ending and span.first < date and (end in ends or with_saving):
                yield Tied(span, "ends")
            elif span.sign < 0 and span.first > date:
                yield Tied(span, "waits")

    def _end(self, span: Span) -> int:
        return end_of(span, self._plan)

    def _total(self, spans: Iterable[Span]) -> Floats:
        return sum(map(self._schedule.payments, spans), np.zeros(self._plan.periods + 1))

    def _lasting_rise(self, flows: Floats, date: int) -> float:
        """The expected sum of a rise at the date, for as long as it is kept up."""
        rise = np.minimum.accumulate(flows[date:] - flows[date - 1]).clip(0)
        return float(rise @ self._alive[date:])

    def _opening_near(self, end: int) -> int | None:
        """The start of spending that an end means, as "to 65" means "from 65"."""
        year = self._plan.periods_per_year
        near = [date for date in self._openings if -year < end - date <= year]
        return min(near, key=lambda date: abs(end - date), default=None)

    def _ends_near(self, date: int) -> set[int]:
        """Where spending starts and no deposit ends just then, the ends that mean that date."""
        ends = {self._end(span) for span in self._ending if span.first < date}
        if date in ends or all(span.first != date for span in self._spending):
            return set()
        year = self._plan.periods_per_year
        return {end for end in ends if -year < end - date <= year}
