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

# A date with this share of the greatest change could be meant as well. Less is asked of one on
# which spending opens.
_RIVAL = 0.5
_RIVAL_OPENING = 0.25

_LONGEST_BILL = 5  # years. A shorter cost, such as college fees, says nothing of retirement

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
        largest = max((span.payment for span in self._spending), default=0.0)
        self._living = [
            span
            for span in self._spending
            if span.payment == largest
            or self._end(span) - span.first > _LONGEST_BILL * plan.periods_per_year
        ]
        self._spent = self._total(self._living)
        self._pay = [
            it for it in self._ending if sounds_earned(it.stream) or not sounds_unearned(it.stream)
        ]
        # Where most of the spending from then on starts.
        by_size = sorted(self._living, key=lambda span: span.payment)
        self._openings = {span.first: span for span in by_size if self._opens(span)}

    def candidates(self) -> Candidates:
        earned, ends = self._total(self._pay), set(map(self._end, self._pay))
        surely_earned = self._total(
            it for it in self._pay if not it.first or sounds_earned(it.stream)
        )
        by_size = sorted([*self._pay, *self._living], key=lambda span: span.payment)
        events = {self._end(span) if span.sign > 0 else span.first: span for span in by_size}
        # Nobody has retired while nothing is spent, or because a cost starts that pay covers.
        changes = {
            date: self._lasting_rise(self._spent, date) + self._lasting_rise(-earned, date)
            for date in events
            if date and self._spent[date] > (0 if date in ends else surely_earned[date])
        }
        greatest = max(changes.values(), default=0.0)
        dates = [
            date
            for date, change in changes.items()
            if change > greatest * (_RIVAL_OPENING if date in self._openings else _RIVAL)
        ]
        # Retirement is not after spending has opened, nor before pay hands over to it.
        openings = self._openings.keys() & dates
        first, last = min(openings & ends, default=0), max(openings, default=self._plan.periods)
        near = {self._opening_near(date) or date for date in dates if first <= date <= last}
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

    def _opens(self, span: Span) -> bool:
        """Whether most of the spending from its start on begins then."""
        date, paid_now = span.first, sum(it.payment for it in self._pay if not it.first)
        # Beside pay that covers it, "from year 1" is a way to say "from now".
        if not date or (date <= self._plan.periods_per_year and paid_now >= span.payment):
            return False
        all_later = float(self._spent[date:] @ self._alive[date:])
        return self._lasting_rise(self._spent, date) > all_later / 2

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
