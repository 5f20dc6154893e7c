"""Adaptive spending: at each date, the greatest multiple of the plan's withdrawals that holds up.

With a multiple `s` of every withdrawal from now on, let `q(s)` be the least wealth that reaches the
confidence on a curve, after its date's withdrawal `d`. A balance `B` that has had its deposit pays
`s * d`, where

    B = q(s) + s * d

and holds the weights of that plan's policy at `q(s)`. Without later deposits or a target,
`q(s) = s * q(1)` and one table is enough. Otherwise plans are solved for a ladder of multiples, and
`q` is linear between its rungs.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from stayfunded.advice.paths.holdings import (
    Stretches,
    legs_at,
    mixes_of,
    positions_at,
    stretches_of,
)
from stayfunded.advice.paths.ledger import Ledger
from stayfunded.advice.paths.pieces import Pieces, pieces_of
from stayfunded.advice.solving import Solve
from stayfunded.arrays import Flags, Floats
from stayfunded.levels import confident_levels
from stayfunded.problem import MONEY_TOLERANCE
from stayfunded.progress import Progress, stage
from stayfunded.table import Table

_FIRST_MULTIPLES = (0.5, 1.0, 2.0, 4.0, 256.0)

# A gap is split until its new rung changes spending by less than this share, which leaves about a
# quarter of that, or until the solves are used up.
_TOLERANCE = 0.01
_MAX_SOLVES = 40

# An error is judged against at least this multiple, or the gap above 0 would never be closed.
_LEAST_JUDGED = 0.25
_LEAST_ALIVE = 0.001  # no solves go to dates that fewer live to


class Rung(NamedTuple):
    """The plan with one multiple of its withdrawals."""

    multiple: float
    balances: Floats  # [date, state, holding]: the least `B` that affords it
    positions: Floats  # [curve]: held with that balance


class Ladder:
    """The plan without its goals, solved for enough multiples."""

    lowest_table: Table  # once spending is over, its policy is left
    planned_table: Table  # of the multiple 1

    def __init__(self, ledger: Ledger, confidence: float, solve: Solve, progress: Progress) -> None:
        self._ledger, self._confidence, self._solve = ledger, confidence, solve
        self._progress, self._solves = progress, 0
        self._error = 0.0
        self._withdrawals = ledger.withdrawals.T[..., None]  # [date, state, 1]
        rungs = self._climb()
        self._multiples = np.array([rung.multiple for rung in rungs])
        # A multiple that no wealth affords has an infinite balance, and so have all above it.
        balances = np.stack([rung.balances for rung in rungs], axis=-1)
        self._balances = np.maximum.accumulate(balances, axis=-1)
        self._positions = np.column_stack([rung.positions for rung in rungs])

    def multiples(self) -> Pieces:
        """By the balance before spending. The last gap's slope holds on above it."""
        balances = self._balances.reshape(-1, len(self._multiples))
        widths, slopes = np.diff(np.nan_to_num(balances, posinf=0.0)), np.zeros(balances.shape)
        np.divide(np.diff(self._multiples), widths, out=slopes[:, :-1], where=widths > 0)
        slopes[:, -1] = slopes[:, -2]
        low, slopes = np.pad(balances, ((0, 0), (1, 0))), np.pad(slopes, ((0, 0), (1, 0)))
        curves, rungs = np.nonzero(np.isfinite(low))
        value = np.append(0.0, self._multiples)[rungs]
        return pieces_of(curves, low[curves, rungs], value=value, slope=slopes[curves, rungs])

    def mixes(self) -> Pieces:
        """By the wealth that spending leaves."""
        table, positions = self.lowest_table, self._positions
        left = self._balances - self._withdrawals[..., None] * self._multiples
        left = np.maximum.accumulate(np.maximum(left[:-1], 0.0), axis=-1).reshape(positions.shape)
        left[~self._spends_later()] = np.inf
        # Paths that can spend nothing, or have nothing more to spend on, chase the target alone.
        alone, unit = stretches_of(table), self._lowest_unit
        alone = alone._replace(low=alone.low * unit, high=alone.high * unit)
        alone = alone.where(alone.low < left[alone.curves, 0])
        return mixes_of(alone.then(_between_rungs(table, left, positions)), table)

    def warnings(self) -> Iterator[str]:
        reached = self._ledger.problem.state_chances().T[..., None] > 0
        if (np.isinf(self._balances[..., 1]) & (self._withdrawals > 0) & reached)[..., 0].any():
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

    def _spends_later(self) -> Flags:
        """[curve]: whether a withdrawal can follow its date."""
        later = np.logical_or.accumulate(self._ledger.withdrawals[:, :0:-1] > 0, axis=1)[:, ::-1]
        later[0] = later.any(axis=0)
        return np.repeat(later.T.ravel(), self.lowest_table.holdings)

    def _climb(self) -> list[Rung]:
        ledger = self._ledger
        target = ledger.problem.target
        scalable = not target and not ledger.deposits[:, 1:].any()
        rungs = [self._rung(0.0)] if target else []
        rungs += map(self._rung, [1.0] if scalable else _FIRST_MULTIPLES)
        if not target:  # spending nothing takes nothing
            rungs.insert(0, Rung(0.0, np.zeros_like(rungs[0].balances), rungs[0].positions))
        if scalable:
            return rungs

        judged = (self._withdrawals > 0) & (ledger.problem.state_chances().T > _LEAST_ALIVE)[
            ..., None
        ]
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
        ledger, problem, unit = self._ledger, self._ledger.problem.without_goals(), 1.0
        if multiple != 1:
            spending = multiple * ledger.withdrawals[:, 1:]
            flows = ledger.deposits[:, 1:] - spending
            flows[np.abs(flows) <= MONEY_TOLERANCE * spending] = 0.0
            unit = max(np.abs(flows).max(), problem.target) or 1.0
            problem = replace(problem, flows=flows / unit, target=problem.target / unit)
        share = self._solves / _MAX_SOLVES
        table = self._solve(problem, stage(self._progress, share, share + 1 / _MAX_SOLVES))
        if not self._solves:
            self.lowest_table, self._lowest_unit = table, unit
        if multiple == 1:
            self.planned_table = table
        self._solves += 1

        levels = confident_levels(table, self._confidence)
        needed = np.append(levels, np.full(table.states * table.holdings, problem.target))
        balances = needed.reshape(-1, table.states, table.holdings) * unit
        return Rung(multiple, balances + multiple * self._withdrawals, positions_at(table, levels))


def _between_rungs(table: Table, wealth: Floats, positions: Floats) -> Stretches:
    """From [curve, rung]. Listed portfolios are never blended, so those change half way."""
    curves = np.broadcast_to(np.arange(len(wealth))[:, None], wealth.shape)
    chains = np.append(0, np.cumsum(~table.joined))[legs_at(table, curves, positions)]
    above = np.minimum(np.arange(wealth.shape[1]) + 1, wealth.shape[1] - 1)
    high, following = wealth[:, above], positions[:, above]
    blended = (chains == chains[:, above]) & np.isfinite(high)
    rungs = Stretches(curves, wealth, high, positions, np.where(blended, following, positions))
    middles = np.where(blended, np.inf, (wealth + high) / 2)
    switches = Stretches(curves, middles, high, following, following)
    both = Stretches(*(np.stack(pair, axis=-1) for pair in zip(rungs, switches, strict=True)))
    return both.where(np.isfinite(both.low))


def _spending_error(low: Rung, middle: Rung, high: Rung, judged: Flags) -> float:
    """How far, relatively, the line from `low` to `high` misses the middle rung's multiple."""
    rising = judged & np.isfinite(high.balances) & (high.balances > low.balances)
    start, balance, end = (rung.balances[rising] for rung in (low, middle, high))
    guess = low.multiple + (high.multiple - low.multiple) * (balance - start) / (end - start)
    return float(np.abs(guess - middle.multiple).max(initial=0)) / max(
        middle.multiple, _LEAST_JUDGED
    )
