"""What a moved retirement does to the other streams, which the client may not have meant."""

from collections.abc import Iterator

import numpy as np

from stayfunded.goal_seek.unknowns.retirement import Retirement, Tied
from stayfunded.goal_seek.unknowns.spending import Spending, is_regular
from stayfunded.goal_seek.unknowns.streams import label
from stayfunded.plans.schedule import Span, schedule_of


def retirement_warnings(retirement: Retirement, year: int) -> Iterator[str]:
    plan = retirement.plan
    schedule, date = schedule_of(plan), year * plan.periods_per_year
    spending = Spending(plan)
    ties = {tied.span.pointer: tied for tied in retirement.tied}
    for span in schedule.live_spans:
        if tied := ties.get(span.pointer):
            if span.sign < 0:
                yield from _of_changed_bill(tied, spending, date)
            elif tied.tie != "ends" and date != retirement.date:
                yield (
                    f"The deposit {label(span)} moved with retirement, and kept its amount. If its"
                    " date is fixed, as a state pension's is, name it in `keep_dates`."
                )
        elif date != retirement.date:
            yield from _of_unmoved(span, retirement, date)
    if date != retirement.date and any(plan.cash_flows[1:]):
        yield "`cash_flows` keep their dates: only streams move with retirement."
    if (alive := np.prod(1 - schedule.last_death_rates[:date])) < 0.5:
        yield (
            f"The chance of living to that retirement is only {alive:.0%}. The goal is reached"
            " largely because an earlier death counts as success."
        )


def _of_changed_bill(tied: Tied, spending: Spending, date: int) -> Iterator[str]:
    span, tie = tied
    if tie == "falls" or _is_living_cost(tied, spending):
        return
    first, end = span.first, spending.end(span)
    start = {"ends": first, "starts": date, "waits": max(first, date)}[tie]
    planned, left = end - first, max((date if tie == "ends" else end) - start, 0)
    if left != planned:
        yield (
            f"The {'goal' if span.is_goal else 'withdrawal'} {label(span)} moved with retirement,"
            f" which takes its number of payments from {planned} to {left}. If its dates are fixed,"
            " as those of a loan or of college fees are, name it in `keep_dates`."
        )


def _is_living_cost(tied: Tied, spending: Spending) -> bool:
    """Whether retiring is meant to change how long it is paid."""
    span, end = tied.span, spending.end(tied.span)
    if tied.tie != "ends" and end >= spending.last_end:
        return True
    if span.is_goal or not spending.is_main(span):
        return False
    # Before retirement, the only spending in a plan may be a loan that is paid beside the saving.
    after = sum(other.payment for other in spending.starting_at(end))
    return tied.tie != "ends" or 0 < after <= span.payment


def _of_unmoved(span: Span, retirement: Retirement, date: int) -> Iterator[str]:
    planned, year = retirement.date, retirement.plan.periods_per_year
    if not is_regular(span):
        if span.sign < 0 and planned < span.first < date:
            yield f"The single payment {label(span)} keeps its date, before that retirement."
    elif span.sign > 0:
        if span.first < planned and date <= (span.last or -1) < planned + year:
            yield (
                f"The deposit {label(span)} keeps its dates, so it goes on after that retirement."
                " If it comes from the same work, end it sooner."
            )
    elif max(planned - year, 1) <= span.first < planned and span.pointer not in retirement.kept:
        yield (
            f"{label(span)} starts shortly before the planned retirement, so it keeps its dates."
            " If it is to move too, start it on that very date."
        )
