"""A plan's regular withdrawals: which are what the household lives on, and which are extras.

A stream's end is the first period that it no longer pays, so that a handover is one date.
"""

import numpy as np

from stayfunded.plans.models.streams import ONE_OFFS
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of

_GREATEST_RISE = 2  # from one phase of spending to the next: beyond it, the first was a side cost


def is_regular(span: Span) -> bool:
    return not span.stream.dates(ONE_OFFS)


class Spending:
    def __init__(self, plan: Plan) -> None:
        schedule = schedule_of(plan)
        self._periods = plan.periods
        self._alive = np.append(1.0, np.cumprod(1 - schedule.last_death_rates))
        self.spans = [span for span in schedule.spans if span.sign < 0 and is_regular(span)]
        self._payments = {span.pointer: schedule.payments(span) for span in self.spans}
        self.last_end = max(map(self.end, self.spans), default=0)

        self.openings: list[Span] = []  # more than a later phase, or an extra
        self._phases_from: dict[int, float] = {}  # by date, the weight of the phase that starts
        for span in sorted(self.spans, key=lambda span: span.first)[::-1]:
            if span.first and self._opens(span):
                self.openings.append(span)
            else:
                rival = self._phases_from.get(span.first, 0.0)
                self._phases_from[span.first] = max(rival, self.weight(span))

    def end(self, span: Span) -> int:
        return 1 + (self._periods if span.last is None else span.last)

    def running_at(self, date: int) -> list[Span]:
        return [span for span in self.spans if span.first < date < self.end(span)]

    def starting_at(self, date: int) -> list[Span]:
        return [span for span in self.spans if span.first == date]

    def weight(self, span: Span, since: int = 0) -> float:
        """What it and its later phases are expected to cost."""
        own = self._payments[span.pointer][since:] @ self._alive[since:]
        return float(own) + self._phases_from.get(self.end(span), 0.0)

    def is_main(self, span: Span) -> bool:
        """Whether nothing beside it, or that opens after it, costs more from its start on."""
        date = span.first
        later = [other for other in self.openings if other.first > date]
        others = [*self.running_at(date), *self.starting_at(date), *later]
        return self.weight(span, date) >= max(self.weight(other, date) for other in others)

    def _opens(self, span: Span) -> bool:
        ended = sum(other.payment for other in self.spans if self.end(other) == span.first)
        if span.payment <= _GREATEST_RISE * ended:
            return False
        if not (running := self.running_at(span.first)):
            return True
        own = self._payments[span.pointer]
        others = np.sum([self._payments[other.pointer] for other in running], axis=0)
        return bool(
            own[span.first] > others[span.first] and own @ self._alive > others @ self._alive
        )
