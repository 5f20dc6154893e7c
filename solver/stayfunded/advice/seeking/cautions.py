"""What is true of a goal seek's answer, but easy to overlook."""

from collections.abc import Iterator

import numpy as np

from stayfunded.advice.requests.goal_seek import GoalSeekRequest
from stayfunded.advice.seeking.dips import TELLING_DIP, chances_by_wealth
from stayfunded.advice.seeking.rounding import rounded
from stayfunded.advice.seeking.trials import Answer, Trial
from stayfunded.advice.seeking.wording import percentage
from stayfunded.advice.unknowns.amount import Amount
from stayfunded.advice.unknowns.retirement import Retirement
from stayfunded.advice.unknowns.streams import label
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.streams import ONE_OFFS


def answer_warnings(
    request: GoalSeekRequest, unknown: Amount | Retirement | None, current: Trial, answer: Answer
) -> Iterator[str]:
    if any(trial.enough and not trial.met for trial in (current, answer.trial)):
        yield (
            'Above `safe_wealth`, `allocation.surplus` "growth" takes a risk that leaves the chance'
            ' of success just below this confidence. Set it to "safe" to keep success certain.'
        )
    if answer.value is None:
        return
    if request.solve_for != "goal":
        yield from _dip_warnings(answer.trial, request.confidence)
    if isinstance(unknown, Retirement):
        yield from _retirement_warnings(unknown, int(answer.value))


def _dip_warnings(trial: Trial, confidence: float) -> Iterator[str]:
    if trial.policy.table.goals is None:
        return
    balances, chances = chances_by_wealth(trial.policy)
    chances[balances <= trial.wealth] = 1.0
    if chances.min() < confidence - TELLING_DIP:
        more = balances[chances.argmin()] - trial.wealth
        yield (
            "More wealth would pay for more goals, at more risk: with"
            f" {rounded(more, up=True):,.15g} more, the chance of success is only"
            f" {percentage(chances.min())}. To keep it up, raise `essentials_confidence` or lower"
            " the goals' `importance`."
        )


def _retirement_warnings(retirement: Retirement, year: int) -> Iterator[str]:
    plan, planned = retirement.plan, retirement.date
    schedule, date = schedule_of(plan), year * plan.periods_per_year
    ties = {tied.span.pointer: tied.tie for tied in retirement.tied}
    for span in schedule.live_spans if date != planned else ():
        tie, single = ties.get(span.pointer), span.stream.dates(ONE_OFFS)
        if span.sign > 0 and tie in ("starts", "falls"):
            yield (
                f"The deposit {label(span)} moved with retirement, and kept its amount. If its date"
                " is fixed, as a state pension's is, name it in `keep_dates`."
            )
        elif tie is None and span.sign < 0 and single and planned < span.first < date:
            yield f"The single payment {label(span)} keeps its date, before that retirement."
        elif tie is None and span.sign > 0 and not single and date <= (span.last or -1) < planned:
            yield (
                f"The deposit {label(span)} keeps its dates, so it goes on after that retirement."
                " If it comes from the same work, end it sooner."
            )
    if date != planned and any(plan.cash_flows[1:]):
        yield "`cash_flows` keep their dates: only streams move with retirement."
    if (alive := np.prod(1 - schedule.last_death_rates[:date])) < 0.5:
        yield (
            f"The chance of living to that retirement is only {alive:.0%}. The goal is reached"
            " largely because an earlier death counts as success."
        )
