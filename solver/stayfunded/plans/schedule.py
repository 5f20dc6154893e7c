"""A plan's dates as counts of periods from now, and its net flow at each of them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.plans.household import Household
from stayfunded.plans.lives import years_to_live
from stayfunded.plans.streams import END_FIELDS, ONE_OFF_FIELDS, Stream
from stayfunded.problem import MONEY_TOLERANCE

_DUST = 1e-100  # a smaller flow is none, so that no balance overflows in units of the flows


class Span(NamedTuple):
    """When a stream pays, in periods from now."""

    pointer: str
    stream: Stream
    sign: int  # 1 for a deposit, -1 for a withdrawal
    first: int
    last: int | None  # None runs to the horizon
    payment: float  # each period, before growth


class Schedule:
    """A plan's dates as periods, and its money by date. Date 0 is now, and the last the horizon.

    The money is summed on first use, since that needs dates which have passed their checks.
    """

    def __init__(self, plan: Household) -> None:
        self.spans = _spans_of(plan)  # the deposits, then the withdrawals
        self.periods = _count_periods(plan, self.spans)
        self._periods_per_year = plan.periods_per_year
        self._cash_flows = plan.cash_flows
        self._initial_wealth = plan.initial_wealth

    def payments(self, span: Span) -> Floats:
        """What one stream pays at each date."""
        payments = np.zeros(self.periods + 1)
        dates = slice(span.first, None if span.last is None else span.last + 1)
        years = np.arange(self.periods + 1)[dates] / self._periods_per_year
        payments[dates] = span.payment * (1 + span.stream.growth) ** years
        return payments

    @cached_property
    def gross_flows(self) -> tuple[Floats, Floats]:
        """What is paid in and what is paid out at each date."""
        raw = np.zeros(self.periods + 1)
        raw[: len(self._cash_flows)] = self._cash_flows
        paid_in, paid_out = np.maximum(raw, 0), np.maximum(-raw, 0)
        for span in self.spans:
            total = paid_in if span.sign > 0 else paid_out
            total += self.payments(span)
        paid_in.flags.writeable = paid_out.flags.writeable = False
        return paid_in, paid_out

    @cached_property
    def net_flows(self) -> tuple[float, Floats]:
        """Wealth after the flow of year 0, and the net flow at the end of each period."""
        paid_in, paid_out = self.gross_flows
        net = paid_in - paid_out
        net[0] = paid_in[0] + self._initial_wealth - paid_out[0]
        # Rounding must not leave a debt where a deposit pays a withdrawal exactly.
        net[np.abs(net) <= np.maximum(MONEY_TOLERANCE * paid_out, _DUST)] = 0.0
        net.flags.writeable = False
        return float(net[0]), net[1:]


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
    for index, stream in enumerate(plan.deposits):
        yield f"/deposits/{index}", stream, 1
    for index, stream in enumerate(plan.withdrawals):
        yield f"/withdrawals/{index}", stream, -1


def years_from_now(plan: Household, field: str, date: float) -> float:
    """The value of one of a stream's date fields as a year."""
    return date - plan.lives[0].age if field.endswith("age") else date


def _spans_of(plan: Household) -> list[Span]:
    spans = []
    per_year = plan.periods_per_year
    for at, stream, sign in signed_streams(plan):
        first, last, payment = 0, None, stream.amount / per_year
        for field, date in stream.dates().items():
            period = round(years_from_now(plan, field, date) * per_year)
            if field in ONE_OFF_FIELDS:
                first, last, payment = period, period, stream.amount
            elif field in END_FIELDS:
                # The year of the greatest age has no periods but its first.
                ends_life = plan.lives and period == years_to_live(plan.lives) * per_year
                last = period if ends_life else period + per_year - 1
            else:
                first = period
        spans.append(Span(at, stream, sign, first, last, payment))
    return spans


def _count_periods(plan: Household, spans: list[Span]) -> int:
    """The number of periods from now to the horizon."""
    if plan.years is not None:
        return round(plan.years * plan.periods_per_year)
    if plan.lives:
        return years_to_live(plan.lives) * plan.periods_per_year
    return max(0, len(plan.cash_flows) - 1, *(span.last or 0 for span in spans))
