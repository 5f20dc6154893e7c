"""Adaptive spending: at each date, the greatest multiple of the plan's withdrawals that holds up.

With a multiple `s` of every withdrawal from now on, let `q[i](s)` be the least wealth that reaches
the confidence after date `i`'s flow. A balance `B` that has had its deposit pays `s * d[i]`, where

    B = q[i](s) + s * d[i]

and holds the weights of that plan's policy at `q[i](s)`. Without later deposits or a target,
`q[i](s) = s * q[i](1)` and one table is enough. Otherwise plans are solved for a ladder of
multiples, and `q` is linear between its rungs.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from stayfunded.advice.paths.ledger import Ledger
from stayfunded.advice.paths.lookup import Lookup
from stayfunded.advice.solving import Solve, needed_wealth
from stayfunded.arrays import Flags, Floats
from stayfunded.policy import Policy
from stayfunded.problem import MONEY_TOLERANCE
from stayfunded.progress import Progress, stage

_FIRST_MULTIPLES = (0.5, 1.0, 2.0, 4.0, 256.0)

# A gap is split until its new rung changes spending by less than this share, which leaves about a
# quarter of that, or until the solves are used up.
_TOLERANCE = 0.01
_MAX_SOLVES = 40

# An error is judged against at least this multiple, or the gap above 0 would never be closed.
_LEAST_JUDGED = 0.25
_LEAST_ALIVE = 0.001  # no solves go to dates that fewer live to

_FAR = 1e100  # a multiple that no path reaches, to which the last gap is extended


class Rung(NamedTuple):
    """The plan with one multiple of its withdrawals."""

    multiple: float
    balances: Floats  # [date]: the least `B` that affords it
    weights: Floats  # [period, asset]: held with that balance


class AdaptiveCourse:
    """Deposits as planned, with spending and weights read from the ladder."""

    def __init__(self, ledger: Ledger, confidence: float, solve: Solve, progress: Progress) -> None:
        self.flows = ledger.deposits
        self._ledger, self._confidence, self._solve = ledger, confidence, solve
        self._progress, self._solves = progress, 0
        self._error = 0.0
        rungs = self._ladder()
        # A multiple that no wealth affords has an infinite balance, and so have all above it.
        balances = np.maximum.accumulate([rung.balances for rung in rungs])
        below, top = rungs[-2].multiple, rungs[-1].multiple
        last_gap = balances[-1] - np.nan_to_num(balances[-2], posinf=0.0)
        farthest = balances[-1] + last_gap * (_FAR / (top - below))
        self._multiples = np.array([*(rung.multiple for rung in rungs), _FAR])
        self._balances = np.column_stack([*balances, farthest])
        self._weights = np.stack([rung.weights for rung in (*rungs, rungs[-1])], axis=2)
        self._last_withdrawal = np.flatnonzero(ledger.withdrawals).max(initial=0)
        self._chosen = np.empty(0)

    def spend(self, date: int, wealth: Floats) -> Floats:
        self._chosen = np.interp(wealth, self._balances[date], self._multiples)
        spent: Floats = np.minimum(self._chosen * self._ledger.withdrawals[date], wealth)
        wealth -= spent
        return spent

    def invest(self, period: int, wealth: Floats, weights: Floats) -> None:
        if period >= self._last_withdrawal:
            self._without_spending.fill(period, wealth / self._unit, weights)
            return
        place = np.interp(self._chosen, self._multiples, np.arange(len(self._multiples)))
        if self._ledger.terms.portfolios:  # listed portfolios are never blended
            place = np.rint(place)
        rung = np.minimum(place.astype(np.int64), len(self._multiples) - 2)
        place -= rung
        for held, by_rung in zip(weights, self._weights[period], strict=True):
            held[:] = by_rung[rung] + place * np.diff(by_rung)[rung]
        if self._ledger.problem.target:
            self._chase_target(period, wealth, weights, self._chosen == 0)

    def warnings(self) -> Iterator[str]:
        if np.isinf(self._balances[self._ledger.withdrawals > 0, 1]).any():
            yield (
                f"At some dates no spending can be kept up with a confidence of"
                f" {self._confidence:g}, whatever the wealth, so `adaptive_spending` spends"
                " nothing then. Lower the confidence, or allow a riskless holding."
            )
        if self._error > 4 * _TOLERANCE:
            yield (
                "`adaptive_spending` is interpolated between solved plans. For this plan, what it"
                f" spends may at some dates be off by up to {self._error:.0%}."
            )

    def _chase_target(self, period: int, wealth: Floats, weights: Floats, behind: Flags) -> None:
        """Paths that can spend nothing follow the policy for the target alone."""
        held = np.empty((len(weights), behind.sum()))
        self._without_spending.fill(period, wealth[behind] / self._unit, held)
        weights[:, behind] = held

    def _ladder(self) -> list[Rung]:
        ledger = self._ledger
        target = ledger.problem.target
        scalable = not target and not ledger.deposits[1:].any()
        rungs = [self._rung(0.0)] if target else []
        rungs += map(self._rung, [1.0] if scalable else _FIRST_MULTIPLES)
        if not target:  # spending nothing takes nothing
            rungs.insert(0, Rung(0.0, np.zeros(ledger.periods + 1), rungs[0].weights))
        if scalable:
            return rungs

        alive = 1 - np.cumsum(ledger.last_date_chances) + ledger.last_date_chances
        judged = (ledger.withdrawals > 0) & (alive > _LEAST_ALIVE)
        # Gaps, worst first, by the error that was found on splitting their parent.
        gaps = [(-np.inf, low, low + 1) for low in range(len(rungs) - 1)]
        while gaps and self._solves < _MAX_SOLVES:
            _, low, high = heapq.heappop(gaps)
            least, most = rungs[low].multiple, rungs[high].multiple
            rungs.append(self._rung(sqrt(least * most) or most / 2))
            if (error := _spending_error(rungs[low], rungs[-1], rungs[high], judged)) > _TOLERANCE:
                heapq.heappush(gaps, (-error, low, len(rungs) - 1))
                heapq.heappush(gaps, (-error, len(rungs) - 1, high))
        self._error = -gaps[0][0] if gaps else 0.0
        return sorted(rungs, key=lambda rung: rung.multiple)

    def _rung(self, multiple: float) -> Rung:
        ledger, problem, unit = self._ledger, self._ledger.problem, 1.0
        spending = multiple * ledger.withdrawals
        if multiple != 1:
            flows = (ledger.deposits - spending)[1:]
            flows[np.abs(flows) <= MONEY_TOLERANCE * spending[1:]] = 0.0
            unit = max(np.abs(flows).max(), problem.target) or 1.0
            problem = replace(problem, flows=flows[None] / unit, target=problem.target / unit)
        share = self._solves / _MAX_SOLVES
        table = self._solve(problem, stage(self._progress, share, share + 1 / _MAX_SOLVES))
        lookup = Lookup(table)
        if not self._solves:  # the least multiple: once spending is over, its policy is left
            self._without_spending, self._unit = lookup, unit
        self._solves += 1

        policy = Policy(table, ledger.terms._replace(scale=1.0))
        needed = np.array(
            [needed_wealth(policy, period, self._confidence) for period in range(ledger.periods)]
        )
        weights = np.empty((ledger.periods, len(ledger.terms.assets), 1))
        for period, wealth in enumerate(np.nan_to_num(needed, posinf=0.0)[:, None]):
            lookup.fill(period, wealth, weights[period])
        return Rung(multiple, np.append(needed, problem.target) * unit + spending, weights[..., 0])


def _spending_error(low: Rung, middle: Rung, high: Rung, judged: Flags) -> float:
    """How far, relatively, the line from `low` to `high` misses the middle rung's multiple."""
    rising = judged & np.isfinite(high.balances) & (high.balances > low.balances)
    start, balance, end = (rung.balances[rising] for rung in (low, middle, high))
    guess = low.multiple + (high.multiple - low.multiple) * (balance - start) / (end - start)
    return float(np.abs(guess - middle.multiple).max(initial=0)) / max(
        middle.multiple, _LEAST_JUDGED
    )
