"""The dates in a plan that could be its retirement, and the streams that go with one."""

from collections.abc import Iterator, Set

from stayfunded.goal_seek.unknowns.retirement import Tied
from stayfunded.goal_seek.unknowns.spending import Spending, is_regular
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of

_COMPARABLE = 0.5  # below this share of another flow, a deposit is a side income beside it

Candidates = dict[int, Span]
"""Dates that could be the retirement, each with a stream that names it."""


class Timeline:
    def __init__(self, plan: Plan, kept: Set[str] = frozenset()) -> None:
        self._plan, self._schedule = plan, schedule_of(plan)
        self.spending = spending = Spending(plan)
        self._end = spending.end
        self._movable = [span for span in self._schedule.live_spans if span.pointer not in kept]
        self._starting = [s for s in spending.spans if s.first and s.pointer not in kept]
        self._openings = [span for span in spending.openings if span.pointer not in kept]
        self._ending = [
            span
            for span in self._movable
            if span.sign > 0 and is_regular(span) and self._end(span) <= plan.periods
        ]

    def candidates(self) -> Candidates:
        """The dates of the likeliest kind, and any other that larger streams speak for.

        The kinds are a handover from a deposit to a withdrawal, then the end of a deposit while
        spending runs, then the start of spending. Small streams can make any of them by chance.
        """
        ends, openings = self._ends_while_spending(), {s.first: s for s in self._openings}
        first_end = min(ends, default=0)
        likeliest = self._handovers(self._ending) or (
            {date: span for date, span in openings.items() if date > first_end} | ends
        )
        rivals = {
            span.first: span
            for span in self._openings
            if all(self._opening_rivals(span, date) for date in likeliest)
        } | {
            end: span
            for end, span in ends.items()
            if all(self._end_rivals(end, date) for date in likeliest)
        }
        return rivals | likeliest

    def candidates_for(self, saving: Span) -> Candidates:
        """The retirements at which a named deposit could be meant to end."""
        end = self._end(saving)
        if end <= self._plan.periods:
            if handovers := self._handovers([saving]):
                return {min(handovers, key=lambda date: abs(date - end)): saving}
            if self.spending.running_at(end):
                return {end: saving}
        later = {date: span for date, span in self.candidates().items() if date > saving.first}
        return later or {end: saving}

    def tied(self, date: int, saving: Span | None) -> Iterator[Tied]:
        ends = {date} | {self._end(span) for span in self._ending_near(date, self._ending)}
        for span in self._movable:
            end = self._end(span)
            ending = span.last is not None and end <= self._plan.periods
            with_saving = saving and span.sign > 0 and end == self._end(saving)
            if not is_regular(span):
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

    def _handovers(self, deposits: list[Span]) -> Candidates:
        """A near miss counts only for the main spending: a bill's date means what it says."""
        ends = set(map(self._end, deposits))
        exact = {span.first: span for span in self._starting[::-1] if span.first in ends}
        return exact or {
            span.first: span
            for span in self._starting[::-1]
            if self._ending_near(span.first, deposits) and self.spending.is_main(span)
        }

    def _ending_near(self, date: int, deposits: list[Span]) -> list[Span]:
        """Those that end at the date. If none does, "to 65" and "from 65" mean one date too."""
        if exact := [span for span in deposits if self._end(span) == date]:
            return exact
        if all(span.first != date for span in self._starting):
            return []
        year = self._plan.periods_per_year
        return [s for s in deposits if s.first < date and -year < self._end(s) - date <= year]

    def _ends_while_spending(self) -> Candidates:
        ends = {}
        for deposit in self._ending[::-1]:
            running = {span.pointer for span in self.spending.running_at(self._end(deposit))}
            # What only starts once spending has, such as a bridging pension, is not work.
            retired = any(s.first <= deposit.first and s.pointer in running for s in self._openings)
            if running and not retired:
                ends[self._end(deposit)] = deposit
        return ends

    def _opening_rivals(self, opening: Span, date: int) -> bool:
        """It outweighs what starts at the date, and was not being paid from what ends then."""
        if opening.first < date and self._income_lost(date) >= _COMPARABLE * opening.payment:
            return False
        starting = self.spending.starting_at(date)
        return self.spending.weight(opening) > sum(map(self.spending.weight, starting))

    def _end_rivals(self, end: int, date: int) -> bool:
        """As much income stops as at the date, or sooner nearly as much, and no spending opens."""
        if any(span.first == date for span in self._openings):
            return False
        if any(self._end(span) == end for span in self._ending_near(date, self._ending)):
            return False
        share = _COMPARABLE if end < date else 1
        return self._income_lost(end) >= share * self._income_lost(date)

    def _income_lost(self, date: int) -> float:
        ending = self._ending_near(date, self._ending)
        return float(sum(self._schedule.payments(span)[self._end(span) - 1] for span in ending))
