"""The furthest amount that reaches a confidence, where the chance rises and falls.

Spending more can raise the chance of success, once the policy gives up a goal or takes a choice. So
the amounts that succeed can lie in several intervals, and two facts lead to the furthest. If the
plan would succeed with less wealth at some amount, another interval lies beyond that amount. And no
interval lies beyond the answer for a policy that weighs success alone, so the range up to that
answer is scanned whenever the chance of success drops somewhere as wealth rises.
"""

import numpy as np

from stayfunded.goal_seek.searches.amounts import AmountSearch
from stayfunded.goal_seek.searches.rounding import rounded
from stayfunded.goal_seek.searches.success_curve import SIGNIFICANT_DROP, chances_by_wealth
from stayfunded.goal_seek.searches.trials import Answer, Trial, Trials
from stayfunded.goal_seek.unknowns.amount import Amount
from stayfunded.plans.limits import MAX_MONEY

_SCAN_STEP, _MOST_SCANNED = 0.01, 24  # of the greater end of the range; amounts

# A drop this near the confidence in one amount's curve may cross it in another's.
_NEAR = 0.05


def furthest_amount(unknown: Amount, current: Trial, trials: Trials) -> Answer:
    search = AmountSearch(unknown, current, trials)
    if current.policy.table.goals is None or unknown.span.is_goal:
        return search.run()
    answer = _edge(search)
    at_an_end = answer.trial.enough and not answer.value
    if at_an_end or not any(_drops_near(it, trials.confidence) for it in (current, answer.trial)):
        return answer

    essentials = trials.for_success_alone()
    limit = AmountSearch(unknown, essentials.attempt(current.plan), essentials).run()
    if limit.value is None and not limit.trial.enough:
        return answer
    deposit, own = unknown.span.sign > 0, unknown.span.stream.amount
    # Where a side has no end, the scan stops at ten times the greatest amount that is known.
    endless = min(10 * max(own, limit.value or 0.0, answer.value or 0.0), MAX_MONEY)
    outer = endless if limit.value is None else limit.value
    inner = answer.value or (endless if deposit else 0.0)
    count = min(int(abs(outer - inner) / max(outer, inner) / _SCAN_STEP) + 1, _MOST_SCANNED)
    for amount in np.linspace(outer, inner, count, endpoint=False).tolist():
        if search.attempt(amount and rounded(amount, up=deposit)).enough:
            break
    return _edge(search)


def _edge(search: AmountSearch) -> Answer:
    answer = search.run(lambda trial: trial.enough or trial.wealth >= trial.required_wealth)
    return answer if answer.trial.enough else search.run()


def _drops_near(trial: Trial, confidence: float) -> bool:
    _, chances = chances_by_wealth(trial.policy)
    peaks = np.maximum.accumulate(chances)
    near = (peaks > confidence - _NEAR) & (chances < confidence + _NEAR)
    return bool((near & (peaks - chances > SIGNIFICANT_DROP)).any())
