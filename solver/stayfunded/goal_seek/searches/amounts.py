"""The search for a stream's amount.

One solve tells how much wealth a plan needs, not only whether it has it. So an amount takes a few
secant steps. They go by the wealth to spare, which is nearly linear in the amount even where the
probability is flat or jumps, or else by the log-odds of success against the log of the amount,
which serves where wealth now hardly matters.
"""

from collections.abc import Callable
from itertools import pairwise, takewhile
from math import exp, inf, isfinite, log, nan, sqrt
from operator import attrgetter

import numpy as np

from stayfunded.errors import ComputationError
from stayfunded.goal_seek.searches.rounding import rounded
from stayfunded.goal_seek.searches.trials import Answer, Trial, Trials, log_odds
from stayfunded.goal_seek.unknowns.amount import Amount
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.plans.limits import MAX_MONEY, MIN_MONEY
from stayfunded.plans.schedule import schedule_of

# The search ends with a failing amount this close to the answer, leaving room within the promised
# 0.1% for the solver's own error. Its steps are at least _LEAST_STEP, so that it gets there.
_BRACKET = 1.0006
_LEAST_STEP = 1.0004

# Two trials this close, relatively, give the slope at either. Each step aims this far to the safe
# side of its estimate, where it can end the search.
_NEIGHBOURING = 0.05
_AIM = 1.00013

_FIRST_STEP = 1.25  # where the first trial gives no slope at all
_UNCHECKED = 0.1  # the disagreement assumed of a line that no third point has checked
_LOG_LIMIT = 100.0  # of an estimate, lest it overflow
_REACH = 1e6  # an amount this many times beyond all others stands for "any amount"
_PATIENCE = 6  # trials on one side of the answer before that is tried; twice that if near
_MAX_TRIALS = 80  # a stalled search bisects, so this is out of reach

_RETURNS = np.linspace(1.12, 0.97, 31)  # yearly and gross, for the first slope
_USUAL_RETURN = 1.03


class AmountSearch:
    """The least deposit, or the greatest withdrawal or goal, that reaches the confidence."""

    def __init__(self, unknown: Amount, current: Trial, trials: Trials) -> None:
        self._unknown, self._trials = unknown, trials
        self._deposit = unknown.span.sign > 0
        self._tried = {unknown.span.stream.amount: current}
        self._first_slope = unknown.span.sign * _present_value(unknown, current)
        greatest_payment = max(unknown.unit_payments().max(), 1.0)
        self._most = max(MAX_MONEY / greatest_payment, unknown.span.stream.amount)
        money = [current.plan.initial_wealth, current.plan.target_wealth]
        self._size = max(*money, *(flows.max() for flows in schedule_of(current.plan).gross_flows))

    def attempt(self, amount: float) -> Trial:
        if amount not in self._tried:
            self._tried[amount] = self._trials.attempt(self._unknown.plan_with(amount))
        return self._tried[amount]

    def run(self, passes: Callable[[Trial], bool] = attrgetter("enough")) -> Answer:
        """The edge beyond the furthest trial so far that passes."""
        extreme = None
        for _ in range(_MAX_TRIALS):
            low, high = self._bracket(passes)
            passing = high if self._deposit else low
            closed = low is not None and high is not None and high <= max(low * _BRACKET, MIN_MONEY)
            if passing is not None and (closed or self._is_at_the_edge(passing)):
                return Answer(passing, self._tried[passing])
            if low is not None and high is not None:
                amount = self._between(low, high)
            elif extreme is not None:
                trial = self._tried[extreme]
                return Answer(0.0 if extreme == 0 and passes(trial) else None, trial)
            elif (beyond := self._beyond(low, high)) is not None:
                amount = beyond
            else:
                amount = extreme = self._extreme(upward=high is None)
            self.attempt(amount)
        raise ComputationError("The chance of success does not move steadily with the amount.")

    def _bracket(self, passes: Callable[[Trial], bool]) -> tuple[float | None, float | None]:
        """The furthest amount that passes and the next beyond it, the lower one first."""
        outwards = sorted(self._tried, reverse=self._deposit)
        edge = max((at + 1 for at, it in enumerate(outwards) if passes(self._tried[it])), default=0)
        passing, failing = [None, *outwards, None][edge : edge + 2]
        return (failing, passing) if self._deposit else (passing, failing)

    def _is_at_the_edge(self, amount: float) -> bool:
        """Whether it has so little to spare that a failure beside it would tell nothing new."""
        if not amount or self._unknown.span.is_goal:  # a share is known less finely than a chance
            return False
        trial = self._tried[amount]
        other = min(self._tried, key=lambda it: abs(it - amount) or inf)
        spare, other_spare = _spare(trial), _spare(self._tried[other])
        if not (isfinite(other_spare) and 0 < abs(other / amount - 1) < _NEIGHBOURING):
            return False
        slope = self._unknown.span.sign * (other_spare - spare) / (other - amount)
        return MONEY_TOLERANCE * trial.wealth < spare < slope * amount * (_LEAST_STEP - 1)

    def _estimate(self) -> float | None:
        """The answer by whichever of the two measures has lately been straighter."""
        tried, confidence = self._tried.items(), self._trials.confidence
        spare = [(amount, _spare(trial)) for amount, trial in tried]
        odds = [(log(a) if a else nan, log_odds(t.score) - log_odds(confidence)) for a, t in tried]
        if [isfinite(surplus) for _, surplus in spare] == [False] * (len(spare) - 1) + [True]:
            amount, surplus = spare[-1]
            return amount - surplus / self._first_slope if self._first_slope else None
        by_spare = _secant_roots(spare, self._first_slope)
        by_odds = [exp(min(root, _LOG_LIMIT)) for root in _secant_roots(odds, self._first_slope)]
        roots = min(by_spare, by_odds, key=_disagreement)
        return roots[0] * _AIM**self._unknown.span.sign if roots else None

    def _between(self, low: float, high: float) -> float:
        estimate = self._estimate()
        if (
            estimate is None
            or not low / _BRACKET < estimate < high * _BRACKET
            or self._stalls(estimate)
        ):
            estimate = sqrt(low * high) or high / 8
        amount = min(max(estimate, low * _LEAST_STEP), high / _LEAST_STEP)
        return rounded(max(amount, MIN_MONEY), up=self._deposit)

    def _stalls(self, estimate: float) -> bool:
        """Brent's safeguard: a step must be less than half of the one before the last."""
        amounts = [*self._tried, estimate]
        steps = [abs(after - before) for before, after in pairwise(amounts)]
        closing = (_BRACKET - 1) * estimate
        if steps[-1] <= closing:  # it may close the bracket, unless such steps are creeping along
            return len(steps) > 2 and max(steps[-3:]) <= closing
        return len(steps) > 3 and steps[-1] > steps[-3] / 2

    def _beyond(self, low: float | None, high: float | None) -> float | None:
        """The next step while all trials are on one side, or None if they lead nowhere."""
        estimate = self._estimate()
        [(amount, trial), *others] = self._tried.items()
        if estimate is None and not others and 0 < trial.score < 1:
            estimate = amount * _FIRST_STEP if high is None else amount / _FIRST_STEP
        if estimate is None:
            return None
        converging = 1 / _FIRST_STEP < estimate / [*self._tried][-1] < _FIRST_STEP
        if len(self._tried) >= _PATIENCE * (2 if converging else 1):
            return None
        if low is not None and estimate > low / _BRACKET:
            estimate = max(estimate, low * _LEAST_STEP)
        elif high is not None and estimate < high * _BRACKET:
            # The first slope is a mere guess, so it is not trusted to reach 0.
            least = high / 8 if len(self._tried) == 1 else 0.0
            estimate = min(max(estimate, least), high / _LEAST_STEP)
        else:
            return None
        if not MIN_MONEY < estimate < self._most / _BRACKET:
            return None
        return rounded(estimate, up=self._deposit)

    def _extreme(self, *, upward: bool) -> float:
        if upward:
            return min(_REACH * max(self._size, *self._tried), self._most)
        return 0.0 if self._deposit else max(min(self._tried) / _REACH, MIN_MONEY)


def _present_value(unknown: Amount, current: Trial) -> float:
    """A first guess at how much wealth one more unit of a stream stands for.

    It is discounted at the return for which the whole plan's value is the wealth that it needs.
    """
    plan, schedule = unknown.plan, schedule_of(unknown.plan)
    years = np.arange(plan.periods + 1) / plan.periods_per_year
    alive = np.append(1.0, np.cumprod(1 - schedule.last_death_rates))
    paid_in, paid_out = schedule.gross_flows
    owed = paid_out - paid_in + schedule.goal_costs[:, 0].sum(axis=0)
    owed[0] -= paid_out[0] - paid_in[0]
    owed *= alive
    owed[-1] += plan.target_wealth
    values = _RETURNS[:, None] ** -years @ owed
    rising = slice(values.argmin(), None)
    gross = _USUAL_RETURN
    if values.min() < current.required_wealth < values[-1] and current.required_wealth:
        gross = float(np.interp(current.required_wealth, values[rising], _RETURNS[rising]))
    return float((unknown.unit_payments() * alive) @ gross**-years)


def _spare(trial: Trial) -> float:
    """The wealth to spare. NaN where none is required, since it then shows no slope."""
    return trial.wealth - trial.required_wealth if trial.required_wealth else nan


def _secant_roots(points: list[tuple[float, float]], direction: float) -> list[float]:
    """Where lines from the last finite point to the two before it cross 0, latest first."""
    finite = [point for point in points if isfinite(sum(point))]
    if not any(point in finite for point in points[-2:]):  # they would repeat a refuted estimate
        return []
    x, y = finite[-1]
    slopes = [(y - other_y) / (x - other_x) for other_x, other_y in finite[-2:-4:-1]]
    return [x - y / slope for slope in takewhile(lambda slope: slope * direction > 0, slopes)]


def _disagreement(roots: list[float]) -> float:
    """From 0 where three points are in line, to above 1 where there is no line at all."""
    if len(roots) < 2:
        return _UNCHECKED if roots else 2.0
    return abs(roots[0] - roots[1]) / (abs(roots[0]) + abs(roots[1]) + MIN_MONEY)
