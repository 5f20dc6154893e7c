"""A plan's dates as counts of periods from now, and its money at each of them.

Calendar dates, ages, tax and survivors' shares all end here. States are those of problem.py.
"""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.plans.dates import Calendar, birthday
from stayfunded.plans.limits import MAX_AGE
from stayfunded.plans.mistakes import quoted
from stayfunded.plans.models.household import Household
from stayfunded.plans.models.lives import Lifetime, deaths_by_state, last_to_die
from stayfunded.plans.models.retirement import Retirement
from stayfunded.plans.models.streams import ENDS, ONE_OFFS, Stream, When

_DUST = 1e-100  # a smaller flow is none, so that no balance overflows in units of the flows

Dated = Stream | Retirement
"""What has date fields, and perhaps a `life` in which its ages count."""


class Span(NamedTuple):
    """When a stream pays, in periods from now."""

    pointer: str
    stream: Stream
    sign: int  # 1 for a deposit, -1 for a withdrawal or a goal
    first: int  # 0 for one that is running
    last: int | None  # None runs to the horizon; negative is over
    payment: float  # each period, with tax and before growth

    @property
    def over(self) -> bool:
        return self.first == 0 and self.last is not None and self.last < 0

    @property
    def is_goal(self) -> bool:
        return self.pointer.startswith("/goals/")

    @property
    def label(self) -> str:
        """What messages call it."""
        return quoted(self.stream.name) if self.stream.name else self.pointer


class Schedule:
    """A plan's dates as periods, and its money by date. Date 0 is now, and the last the horizon.

    The money is summed on first use, since that needs dates which have passed their checks.
    """

    def __init__(self, plan: Household) -> None:
        self._periods_per_year = per_year = plan.periods_per_year
        self._tax_rate = plan.tax_rate
        self._cash_flows = plan.cash_flows
        self._initial_wealth = plan.initial_wealth
        self.calendar = Calendar(plan.start_date, per_year) if plan.start_date else None
        self.lifetimes = [Lifetime.of(life, plan.start_date, per_year) for life in plan.lives]
        # The date by which every life has ended.
        self.end_of_lives = max((it.periods_below(MAX_AGE) for it in self.lifetimes), default=None)

        # The date from which work has ended. Negative is before the start.
        self.retirement: int | None = None
        if plan.retirement:
            [(field, when)] = plan.retirement.dates().items()
            self.retirement = self.period_of(plan.retirement, field, when)

        # By the streams' own dates alone, so that the horizon never moves with retirement.
        self.written_spans = [self.written_span(*stream) for stream in signed_streams(plan)]
        self.all_spans = [self._around_retirement(span) for span in self.written_spans]
        self.live_spans = [span for span in self.all_spans if not span.over]
        self.spans = [span for span in self.live_spans if not span.is_goal]  # deposits first
        self.goal_spans = [span for span in self.live_spans if span.is_goal]
        self.periods = self._count_periods(plan.years)
        changing = any(span.stream.share_left != 1 for span in self.live_spans)
        tracked = changing or plan.track_survivors or plan.choices
        self.states = 3 if tracked and len(plan.lives) == 2 else 1  # these say only who is alive

    def span_of(self, stream: Stream, sign: int = 1) -> Span:
        """When a stream that is not one of the plan's own would pay."""
        return self._around_retirement(self.written_span("", stream, sign))

    def owner(self, stream: Dated) -> int:
        """The place of the life in which the stream's ages count."""
        names = [lifetime.life.name for lifetime in self.lifetimes]
        return 0 if stream.life is None else names.index(stream.life)

    def payments(self, span: Span) -> Floats:
        """What one stream pays at each date while everyone lives, with tax."""
        payments = np.zeros(self.periods + 1)
        dates = slice(span.first, None if span.last is None else max(span.last + 1, 0))
        origin = span.first if span.stream.growth_from == "first_payment" else 0
        years = (np.arange(self.periods + 1)[dates] - origin) / self._periods_per_year
        payments[dates] = span.payment * (1 + span.stream.growth) ** years
        return payments

    def payments_by_state(self, span: Span) -> Floats:
        """[state, date]: what one stream pays, with tax."""
        shares = np.ones(self.states)
        if self.states > 1:
            shares[1:] = span.stream.share_left
            if span.stream.life is not None:
                shares[1 + self.owner(span.stream)] = 1.0
        return shares[:, None] * self.payments(span)

    @cached_property
    def gross_flows_by_state(self) -> tuple[Floats, Floats]:
        """[state, date]: what is paid in, and what must be paid out. Goals are not in it.

        Every withdrawal is with its tax. The tax that `after_tax` deposits spare counts as paid in.
        """
        raw = np.zeros((self.states, self.periods + 1))
        raw[:, : len(self._cash_flows)] = self._cash_flows
        paid_in, paid_out = np.maximum(raw, 0), np.maximum(-raw, 0)
        for span in self.spans:
            total = paid_in if span.sign > 0 else paid_out
            total += self.payments_by_state(span)
        if taxed := [span for span in self.spans if span.stream.after_tax]:
            spent = (paid_out - np.maximum(-raw, 0)) * (1 - self._tax_rate)
            met = np.minimum(spent, np.sum([*map(self.payments_by_state, taxed)], axis=0))
            paid_in += met * self._tax_rate / (1 - self._tax_rate)
        paid_in.flags.writeable = paid_out.flags.writeable = False
        return paid_in, paid_out

    @property
    def gross_flows(self) -> tuple[Floats, Floats]:
        """[date]: the same while everyone lives."""
        paid_in, paid_out = self.gross_flows_by_state
        return paid_in[0], paid_out[0]

    @cached_property
    def net_flows(self) -> tuple[float, Floats]:
        """Wealth after the flow of year 0, and by state the net flow at each period's end."""
        paid_in, paid_out = self.gross_flows_by_state
        net = paid_in - paid_out
        net[0, 0] = paid_in[0, 0] + self._initial_wealth - paid_out[0, 0]
        # Rounding must not leave a debt where a deposit pays a withdrawal exactly.
        net[np.abs(net) <= np.maximum(MONEY_TOLERANCE * paid_out, _DUST)] = 0.0
        net.flags.writeable = False
        return float(net[0, 0]), net[:, 1:]

    @cached_property
    def goal_costs(self) -> Floats:
        """[goal, state, date]: what each payment of `goal_spans` costs, with tax."""
        costs = np.array([self.payments_by_state(span) for span in self.goal_spans])
        costs = costs.reshape(len(self.goal_spans), self.states, self.periods + 1)
        costs[costs <= _DUST] = 0.0
        costs.flags.writeable = False
        return costs

    @cached_property
    def last_death_rates(self) -> Floats:
        """[period]: the chance that the last life ends in it, whoever that is."""
        return last_to_die(self.lifetimes, self.periods)

    def deaths(self) -> tuple[Floats, Floats]:
        """A problem's `death_rates` and `bereavements`."""
        if self.states == 1:
            return self.last_death_rates[None], np.zeros((0, 0))
        return deaths_by_state(self.lifetimes, self.periods)

    def day_of(self, stream: Dated, field: str, when: When) -> dt.date | None:
        """The day that one of a stream's date fields means, if it goes by the calendar."""
        if isinstance(when, dt.date):
            return when
        born = self.lifetimes[self.owner(stream)].life.birth_date if field.endswith("age") else None
        return birthday(born, when) if born else None

    def period_of(self, stream: Dated, field: str, when: When) -> int:
        """The date nearest to one of a stream's date fields. Negative is before the start."""
        if day := self.day_of(stream, field, when):
            assert self.calendar is not None
            return self.calendar.nearest(day)
        assert not isinstance(when, dt.date)
        now = self.lifetimes[self.owner(stream)].age if field.endswith("age") else 0
        return round((when - now) * self._periods_per_year)

    def dated_period(self, stream: Stream, field: str, when: When) -> int:
        """The date of the first, last or single payment that a field means. Negative is past."""
        if field in ENDS:
            return self._last_period(stream, field, when)
        day = self.day_of(stream, field, when)
        paid_already = field in ONE_OFFS and day and self.calendar and day < self.calendar.start
        return -1 if paid_already else self.period_of(stream, field, when)

    def written_span(self, at: str, stream: Stream, sign: int) -> Span:
        """By the stream's own dates alone."""
        amount = stream.amount if sign > 0 else stream.amount / (1 - self._tax_rate)
        first, last = 0, 0 if stream.at_retirement else None
        for field, when in stream.dates().items():
            period = self.dated_period(stream, field, when)
            if field not in ENDS:
                first = max(period, 0)
            if field in ENDS + ONE_OFFS:
                last = period
        payment = amount if stream.is_single else amount / self._periods_per_year
        return Span(at, stream, sign, first, last, payment)

    def _around_retirement(self, span: Span) -> Span:
        """A span within what its stream says of retirement. One with nothing left is over."""
        stream, first, last, retires = span.stream, span.first, span.last, self.retirement
        if retires is None or not stream.retirement_fields:
            return span
        if stream.until_retirement:
            last = retires - 1 if last is None else min(last, retires - 1)
        else:
            first, last = max(first, retires), retires if stream.at_retirement else last
        if last is not None and last < first:
            first, last = 0, -1
        return span._replace(first=first, last=last)

    def _last_period(self, stream: Stream, field: str, when: When) -> int:
        if isinstance(when, dt.date):
            assert self.calendar is not None
            return self.calendar.holding(when)
        last, end = self.period_of(stream, field, when + 1) - 1, self.end_of_lives
        # The year in which the greatest age is reached is cut short there.
        return end if end and end < last <= end + self._periods_per_year - 1 else last

    def _count_periods(self, years: float | None) -> int:
        """The number of periods from now to the horizon."""
        if years is not None:
            return round(years * self._periods_per_year)
        if self.end_of_lives is not None:
            return self.end_of_lives
        return max(0, len(self._cash_flows) - 1, *(span.last or 0 for span in self.written_spans))


def schedule_of(plan: Household) -> Schedule:
    """The plan's schedule, which is worked out once and then kept with it."""
    schedule: Schedule | None = getattr(plan, "_schedule", None)
    if schedule is None:
        schedule = Schedule(plan)
        object.__setattr__(plan, "_schedule", schedule)
    return schedule


def forget_schedule(plan: Household) -> None:
    object.__setattr__(plan, "_schedule", None)


def signed_streams(plan: Household) -> Iterator[tuple[str, Stream, int]]:
    """Each stream with its pointer and its sign."""
    for side, sign in (("deposits", 1), ("withdrawals", -1), ("goals", -1)):
        for index, stream in enumerate(getattr(plan, side)):
            yield f"/{side}/{index}", stream, sign
