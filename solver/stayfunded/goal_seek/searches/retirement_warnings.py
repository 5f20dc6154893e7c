"""What a moved retirement does to the other streams, which the client may not have meant."""

from collections.abc import Iterator

import numpy as np

from stayfunded.goal_seek.unknowns.moved_streams import MovedStreams, Tied
from stayfunded.goal_seek.unknowns.retirement import Retirement, end_of, regular_spending
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import Span, schedule_of
from stayfunded.plans.stream_names import sounds_earned, sounds_unearned


def retirement_warnings(retirement: Retirement, year: int) -> Iterator[str]:
    plan, date = retirement.plan, year * retirement.plan.periods_per_year
    if isinstance(retirement, MovedStreams):
        yield from _of_moved_streams(retirement, date)
    else:
        yield from _of_marked_plan(retirement, date)
    if date != retirement.date and any(plan.cash_flows[1:]):
        yield "`cash_flows` keep their dates: only streams move with retirement."
    if (alive := np.prod(1 - schedule_of(plan).last_death_rates[:date])) < 0.5:
        yield (
            f"The chance of living to that retirement is only {alive:.0%}. The goal is reached"
            " largely because an earlier death counts as success."
        )


def _of_marked_plan(retirement: Retirement, date: int) -> Iterator[str]:
    plan, planned = retirement.plan, retirement.date
    for span in schedule_of(plan).written_spans:
        stream, end = span.stream, end_of(span, plan)
        if span.sign < 0 or span.over or stream.is_single:
            continue
        is_pay = sounds_earned(stream) and not sounds_unearned(stream)
        if stream.until_retirement and planned <= end < date:
            yield (
                f"The deposit {span.label} stops at its own end, before that retirement. Leave the"
                " end out if it goes on for as long as work does."
            )
        elif not stream.retirement_fields and end > date and (is_pay or end == planned):
            yield (
                f"The deposit {span.label} goes on after that retirement. If it comes from the same"
                " work, set its `until_retirement`."
            )


def _of_moved_streams(retirement: MovedStreams, date: int) -> Iterator[str]:
    ties = {tied.span.pointer: tied for tied in retirement.tied}
    for span in schedule_of(retirement.plan).live_spans:
        if tied := ties.get(span.pointer):
            if span.sign < 0:
                yield from _of_changed_bill(tied, retirement.plan, date)
            elif tied.tie != "ends" and date != retirement.date:
                yield (
                    f"The deposit {span.label} moved with retirement, and kept its amount. If its"
                    " date is fixed, as a state pension's is, name it in `keep_dates`."
                )
        elif date != retirement.date and span.sign < 0:
            yield from _of_unmoved_bill(span, retirement, date)


def _of_changed_bill(tied: Tied, plan: Plan, date: int) -> Iterator[str]:
    span, tie = tied
    if tie == "falls" or _is_living_cost(tied, plan):
        return
    first, end = span.first, end_of(span, plan)
    start = {"ends": first, "starts": date, "waits": max(first, date)}[tie]
    planned, left = end - first, max((date if tie == "ends" else end) - start, 0)
    if left != planned:
        yield (
            f"The {'goal' if span.is_goal else 'withdrawal'} {span.label} moved with retirement,"
            f" which takes its number of payments from {planned} to {left}. If its dates are fixed,"
            " as those of a loan or of college fees are, name it in `keep_dates`."
        )


def _is_living_cost(tied: Tied, plan: Plan) -> bool:
    """Whether it lasts to the end or hands over to a like sum, as the costs of living do."""
    span, end, spending = tied.span, end_of(tied.span, plan), regular_spending(plan)
    if tied.tie != "ends" and all(end >= end_of(other, plan) for other in spending):
        return True
    after = sum(other.payment for other in spending if other.first == end)
    return not span.is_goal and 0 < after <= span.payment * (1 if tied.tie == "ends" else 2)


def _of_unmoved_bill(span: Span, retirement: MovedStreams, date: int) -> Iterator[str]:
    planned, year = retirement.date, retirement.plan.periods_per_year
    if span.stream.is_single:
        if planned < span.first < date:
            yield f"The single payment {span.label} keeps its date, before that retirement."
    elif max(planned - year, 1) <= span.first < planned and span.pointer not in retirement.kept:
        yield (
            f"{span.label} starts shortly before the planned retirement, so it keeps its dates."
            " If it is to move too, start it on that very date."
        )
