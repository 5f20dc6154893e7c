"""The searches for a wealth, an amount and a year.

One solve tells how much wealth a plan needs, not only whether it has it. So wealth takes one
solve. An amount takes a few secant steps on the wealth to spare, which is nearly linear in it even
where the probability is flat or jumps.
"""

from math import ceil, floor, isfinite, log10, sqrt
from typing import NamedTuple

import numpy as np

from stayfunded._solver.advice.seeking.trials import Trial, Trials
from stayfunded._solver.advice.seeking.unknowns import Amount, Retirement
from stayfunded._solver.errors import ComputationError
from stayfunded._solver.plans.limits import MAX_MONEY, MIN_MONEY
from stayfunded._solver.plans.schedule import gross_flows
from stayfunded._solver.problem import MONEY_TOLERANCE

_DIGITS = 5  # of a value: rounding to the safe side costs at most 0.01%

# The search ends with a failing amount this close to the answer, leaving room within the promised
# 0.1% for the solver's own error. Its steps are at least _LEAST_STEP, so that it gets there.
_BRACKET = 1.0006
_LEAST_STEP = 1.0004

_FIRST_GUESS_RETURN = 1.03  # discounts a stream, for the first step only
_REACH = 1e6  # an amount this many times beyond all others stands for "any amount"
_PATIENCE = 6  # trials on one side of the answer before that is tried
_MAX_TRIALS = 80  # every third trial at least halves the bracket, so this is never reached


class Answer(NamedTuple):
    """Without a value, `trial` is the most extreme one, and tells whether all succeed or none."""

    value: float | None
    trial: Trial


def least_wealth(current: Trial, trials: Trials) -> Answer:
    plan, needed = current.plan, max(current.needed, 0.0)
    paid_in, paid_out = gross_flows(plan)
    wealth = needed + paid_out[0] - paid_in[0]
    if wealth > MAX_MONEY:
        return Answer(None, trials.attempt(plan.model_copy(update={"initial_wealth": MAX_MONEY})))
    negligible = wealth <= MONEY_TOLERANCE * (needed + paid_out[0])
    wealth = 0.0 if negligible else _rounded(max(wealth, MIN_MONEY), up=True)
    if current.met:
        wealth = min(wealth, plan.initial_wealth)
    for _ in range(_MAX_TRIALS):  # rounding may leave the first a hair short
        if (trial := trials.attempt(plan.model_copy(update={"initial_wealth": wealth}))).met:
            return Answer(wealth, trial)
        wealth = _rounded(max(wealth * (1 + 10.0**-_DIGITS), needed * MONEY_TOLERANCE), up=True)
    raise ComputationError("The chance of success does not rise with wealth as it should.")


def earliest_year(unknown: Retirement, trials: Trials) -> Answer:
    """By bisection from the plan's own year: retiring later never hurts."""
    too_early, enough = -1, unknown.latest + 1
    year, found = unknown.spending.first // unknown.plan.periods_per_year, None
    while enough - too_early > 1:
        if (trial := trials.attempt(unknown.plan_with(year))).met:
            enough, found = year, Answer(year, trial)
        else:
            too_early = year
        year = (too_early + enough) // 2
    return found or Answer(None, trial)


class AmountSearch:
    """The least deposit, or the greatest withdrawal, that reaches the confidence."""

    def __init__(self, unknown: Amount, current: Trial, trials: Trials) -> None:
        self._unknown, self._trials = unknown, trials
        self._deposit = unknown.side == "deposits"
        self._tried = {unknown.stream.amount: current}
        self._widths: list[float] = []
        payments = unknown.unit_payments()
        years = np.arange(len(payments)) / unknown.plan.periods_per_year
        worth = float(payments @ _FIRST_GUESS_RETURN**-years)
        self._first_slope = worth if self._deposit else -worth
        self._most = max(MAX_MONEY / max(payments.max(), 1.0), unknown.stream.amount)
        money = [current.plan.initial_wealth, current.plan.target_wealth]
        self._size = max(*money, *(flows.max() for flows in gross_flows(current.plan)))

    def run(self) -> Answer:
        extreme = None
        while len(self._tried) < _MAX_TRIALS:
            low, high = self._bracket()
            if low is not None and high is not None:
                if high <= max(low * _BRACKET, MIN_MONEY):
                    value = high if self._deposit else low
                    return Answer(value, self._tried[value])
                amount = self._between(low, high)
            elif extreme is not None:
                trial = self._tried[extreme]
                return Answer(0.0 if extreme == 0 and trial.met else None, trial)
            elif (beyond := self._beyond(low, high)) is not None:
                amount = beyond
            else:
                amount = extreme = self._extreme(upward=high is None)
            self._tried[amount] = self._trials.attempt(self._unknown.plan_with(amount))
        raise ComputationError("The chance of success does not move steadily with the amount.")

    def _bracket(self) -> tuple[float | None, float | None]:
        """The nearest amounts tried below and above the answer."""
        above = [amount for amount, trial in self._tried.items() if trial.met == self._deposit]
        below = [amount for amount in self._tried if amount not in above]
        return max(below, default=None), min(above, default=None)

    def _estimate(self) -> float | None:
        """Where the line through the last two telling trials leaves no wealth to spare."""
        spare = [(amount, trial.wealth - trial.needed) for amount, trial in self._tried.items()]
        telling = [point for point in spare if isfinite(point[1])]
        if not telling:
            return None
        (amount, surplus), slope = telling[-1], self._first_slope
        if len(telling) > 1:
            slope = (surplus - telling[-2][1]) / (amount - telling[-2][0])
        return amount - surplus / slope if slope * self._first_slope > 0 else None

    def _between(self, low: float, high: float) -> float:
        self._widths.append(1 - low / high)
        stalled = len(self._widths) > 3 and self._widths[-1] > self._widths[-4] / 2
        estimate, last = self._estimate(), next(reversed(self._tried))
        if (
            estimate is None
            or not low / _BRACKET < estimate < high * _BRACKET
            or (stalled and abs(estimate - last) > 0.01 * last)
        ):
            estimate = sqrt(low * high) or high / 8
        amount = min(max(estimate, low * _LEAST_STEP), high / _LEAST_STEP)
        return _rounded(max(amount, MIN_MONEY), up=self._deposit)

    def _beyond(self, low: float | None, high: float | None) -> float | None:
        """The next step while all trials are on one side, or None if they lead nowhere."""
        estimate = self._estimate()
        if estimate is None or len(self._tried) >= _PATIENCE:
            return None
        if low is not None and estimate > low / _BRACKET:
            estimate = max(estimate, low * _LEAST_STEP)
        elif high is not None and estimate < high * _BRACKET:
            # The first slope is a mere guess, so it is not trusted to reach 0.
            floor = high / 8 if len(self._tried) == 1 else 0.0
            estimate = min(max(estimate, floor), high / _LEAST_STEP)
        else:
            return None
        if not MIN_MONEY < estimate < self._most / _BRACKET:
            return None
        return _rounded(estimate, up=self._deposit)

    def _extreme(self, *, upward: bool) -> float:
        if upward:
            return min(_REACH * max(self._size, *self._tried), self._most)
        return 0.0 if self._deposit else max(min(self._tried) / _REACH, MIN_MONEY)


def _rounded(value: float, *, up: bool) -> float:
    """A positive value to `_DIGITS` digits. One that is round but for rounding stays so."""
    exponent = floor(log10(value)) + 1 - _DIGITS
    units, slack = value / 10.0**exponent, 1 + MONEY_TOLERANCE / 2
    return float(f"{ceil(units / slack) if up else floor(units * slack)}e{exponent}")
