"""Which of a plan's dates is its retirement, and which streams go with it.

A stream's end is the first period that it no longer pays, so that a handover is one date.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from stayfunded.advice.unknowns.retirement import Retirement, Tied
from stayfunded.advice.unknowns.streams import choices, label, named
from stayfunded.errors import InputError
from stayfunded.plans.model import Plan
from stayfunded.plans.schedule import Span, schedule_of
from stayfunded.plans.streams import ONE_OFFS

_MOST_DATES_LISTED = 6
_GREATEST_RISE = 2  # from one phase of spending to the next: beyond it, the first was a side cost

Candidates = dict[int, Span]
"""Dates that could be the retirement, each with a stream that names it."""


def find_retirement(
    plan: Plan, name: str | None, saving_name: str | None, kept_names: Sequence[str] = ()
) -> Retirement:
    """The retirement that is meant, or an `InputError` with the request's pointers."""
    spans = schedule_of(plan).all_spans
    kept = {
        named(spans, kept_name, f"/keep_dates/{index}", "streams").pointer
        for index, kept_name in enumerate(kept_names)
    }
    timeline = _Timeline(plan, kept)
    if not timeline.spending:
        raise InputError.at(
            "/plan/withdrawals",
            "There is no spending to retire on. Add a stream to `withdrawals` that runs for some"
            " years.",
        )
    spending, saving = _named_streams(spans, name, saving_name)
    for span in (spending, saving):
        if span and span.pointer in kept:
            detail = f"{label(span)} is also named as the stream to move. Remove one of the two."
            raise InputError.at("/keep_dates", detail)

    if spending and spending.first:
        date = spending.first
    elif saving:
        date = timeline.date_for(saving)
    else:
        date = _only(timeline.candidates(), plan, "/saving_stream" if spending else "/stream")
    latest = min(max(map(timeline.end, timeline.spending)) - 1, plan.periods)
    return Retirement(plan, date, [*timeline.tied(date, saving)], latest // plan.periods_per_year)


def _is_regular(span: Span) -> bool:
    return not span.stream.dates(ONE_OFFS)


def _named_streams(
    spans: list[Span], name: str | None, saving_name: str | None
) -> tuple[Span | None, Span | None]:
    """The withdrawal and the deposit that the request names."""
    regular = [span for span in spans if _is_regular(span) and not span.is_goal]
    deposits = [span for span in regular if span.sign > 0]
    withdrawals = [span for span in regular if span.sign < 0]
    saving = None
    if saving_name is not None:
        saving = named(deposits, saving_name, "/saving_stream", "regular deposits")
    if name is None:
        return None, saving
    if saving is None and all(span.stream.name != name for span in withdrawals):
        return None, named(regular, name, "/stream", "regular deposits and withdrawals")
    return named(withdrawals, name, "/stream", "regular withdrawals"), saving


def _only(candidates: Candidates, plan: Plan, at: str) -> int:
    if not candidates:
        raise InputError.at(
            "/plan/deposits",
            "The plan has no retirement ahead: no regular deposit ends, and spending already runs."
            " Give the salary or saving an end, or name in `stream` a withdrawal that starts at"
            " retirement.",
        )
    if len(candidates) == 1:
        return next(iter(candidates))
    dates = sorted(candidates.items())[:_MOST_DATES_LISTED]
    options = ", or ".join(
        f"year {date / plan.periods_per_year:.4g}, when {label(span)}"
        f" {'ends' if span.sign > 0 else 'starts'}"
        for date, span in dates
    )
    raise InputError.at(
        at,
        f"Retirement could be in {options}. Say which in `{at[1:]}`:"
        f" {choices([span for _, span in dates])}",
    )


class _Timeline:
    def __init__(self, plan: Plan, kept: set[str]) -> None:
        self._plan, self._schedule = plan, schedule_of(plan)
        self._movable = [span for span in self._schedule.live_spans if span.pointer not in kept]
        self.spending = [s for s in self._schedule.spans if s.sign < 0 and _is_regular(s)]
        self._starting = [s for s in self.spending if s.first and s.pointer not in kept]
        self._ending = [
            span
            for span in self._movable
            if span.sign > 0 and _is_regular(span) and self.end(span) <= plan.periods
        ]

    def end(self, span: Span) -> int:
        return 1 + (self._plan.periods if span.last is None else span.last)

    def candidates(self) -> Candidates:
        """Where a deposit hands over to a withdrawal; else as `_without_handover`."""
        return self._handovers(self._ending) or self._without_handover(self._ending)

    def date_for(self, saving: Span) -> int:
        """The retirement at which a named deposit is to end."""
        end = self.end(saving)
        if end <= self._plan.periods:
            if handovers := self._handovers([saving]):
                return min(handovers, key=lambda date: abs(date - end))
            if self._running_at(end):
                return end
        later = {date: span for date, span in self.candidates().items() if date > saving.first}
        return _only(later, self._plan, "/stream") if later else end

    def tied(self, date: int, saving: Span | None) -> Iterator[Tied]:
        ends = {date} | {self.end(span) for span in self._ending_near(date, self._ending)}
        for span in self._movable:
            end = self.end(span)
            ending = span.last is not None and end <= self._plan.periods
            with_saving = saving and span.sign > 0 and end == self.end(saving)
            if not _is_regular(span):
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
        ends = set(map(self.end, deposits))
        exact = {span.first: span for span in self._starting[::-1] if span.first in ends}
        return exact or {
            span.first: span
            for span in self._starting[::-1]
            if self._ending_near(span.first, deposits)
        }

    def _ending_near(self, date: int, deposits: list[Span]) -> list[Span]:
        """Those that end at the date. If none does, "to 65" and "from 65" mean one date too."""
        if exact := [span for span in deposits if self.end(span) == date]:
            return exact
        if all(span.first != date for span in self._starting):
            return []
        year = self._plan.periods_per_year
        return [s for s in deposits if s.first < date and -year < self.end(s) - date <= year]

    def _without_handover(self, deposits: list[Span]) -> Candidates:
        """The end of a deposit while spending runs; else the start of spending."""
        openings = [span for span in self._starting[::-1] if self._opens_spending(span)]
        ends = {}
        for deposit in deposits[::-1]:
            running = self._running_at(self.end(deposit))
            # What only starts once spending has, such as a bridging pension, is not work.
            in_retirement = any(s.first <= deposit.first and s in running for s in openings)
            if running and not in_retirement:
                ends[self.end(deposit)] = deposit
        return {span.first: span for span in openings if span.first > min(ends, default=0)} | ends

    def _running_at(self, date: int) -> list[Span]:
        return [span for span in self.spending if span.first < date < self.end(span)]

    def _opens_spending(self, span: Span) -> bool:
        """Whether it is more than a later phase or an extra, beside the spending before it."""
        ended = sum(other.payment for other in self.spending if self.end(other) == span.first)
        if span.payment <= _GREATEST_RISE * ended:
            return False
        if not (running := self._running_at(span.first)):
            return True
        alive = np.append(1.0, np.cumprod(1 - self._schedule.last_death_rates))
        own = self._schedule.payments(span)
        others = np.sum([self._schedule.payments(other) for other in running], axis=0)
        return bool(own[span.first] > others[span.first] and own @ alive > others @ alive)
