"""A plan's dates as counts of periods from now, and its net flow at each of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.plans.lives import years_to_live
from stayfunded.plans.streams import END_FIELDS, ONE_OFF_FIELDS, Stream
from stayfunded.problem import MONEY_TOLERANCE

if TYPE_CHECKING:
    from stayfunded.plans.model import Plan

_DUST = 1e-100  # a smaller flow is none, so that no balance overflows in units of the flows


class Span(NamedTuple):
    """When a stream pays, in periods from now."""

    pointer: str
    stream: Stream
    sign: int  # 1 for a deposit, -1 for a withdrawal
    first: int
    last: int | None  # None runs to the horizon
    payment: float  # each period, before growth


def signed_streams(plan: Plan) -> Iterator[tuple[str, Stream, int]]:
    """Each stream with its pointer and its sign."""
    for index, stream in enumerate(plan.deposits):
        yield f"/deposits/{index}", stream, 1
    for index, stream in enumerate(plan.withdrawals):
        yield f"/withdrawals/{index}", stream, -1


def years_from_now(plan: Plan, field: str, date: float) -> float:
    """The value of one of a stream's date fields as a year."""
    return date - plan.lives[0].age if field.endswith("age") else date


def spans_of(plan: Plan) -> list[Span]:
    """When each stream pays: the deposits, then the withdrawals."""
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


def count_periods(plan: Plan, spans: list[Span]) -> int:
    """The number of periods from now to the horizon."""
    if plan.years is not None:
        return round(plan.years * plan.periods_per_year)
    if plan.lives:
        return years_to_live(plan.lives) * plan.periods_per_year
    return max(0, len(plan.cash_flows) - 1, *(span.last or 0 for span in spans))


def gross_flows(plan: Plan) -> tuple[Floats, Floats]:
    """What is paid in and what is paid out, now and at the end of each period."""
    spans = spans_of(plan)
    periods = count_periods(plan, spans)
    raw = np.zeros(periods + 1)
    raw[: len(plan.cash_flows)] = plan.cash_flows
    paid_in, paid_out = np.maximum(raw, 0), np.maximum(-raw, 0)
    years = np.arange(periods + 1) / plan.periods_per_year
    for span in spans:
        dates = slice(span.first, None if span.last is None else span.last + 1)
        growth = (1 + span.stream.growth) ** years[dates] if span.stream.growth else 1.0
        (paid_in if span.sign > 0 else paid_out)[dates] += span.payment * growth
    return paid_in, paid_out


def net_flows(plan: Plan) -> tuple[float, Floats]:
    """Wealth after the flow of year 0, and the net flow at the end of each period."""
    paid_in, paid_out = gross_flows(plan)
    paid_in[0] += plan.initial_wealth
    net = paid_in - paid_out
    # Rounding must not leave a debt where a deposit pays a withdrawal exactly.
    net[np.abs(net) <= np.maximum(MONEY_TOLERANCE * paid_out, _DUST)] = 0.0
    return float(net[0]), net[1:]
