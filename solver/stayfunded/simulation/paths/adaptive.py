"""Adaptive spending: at each date, the greatest multiple of the plan's withdrawals that holds up.

With a multiple `s` of every withdrawal from now on, let `q(s)` be the least wealth that reaches the
confidence on a curve, after its date's withdrawal `d`. A balance `B` that has had its deposit pays
`s * d`, where

    B = q(s) + s * d

and holds the weights of that plan's policy at `q(s)`. Without later deposits or a target,
`q(s) = s * q(1)` and one table is enough. Otherwise plans are solved for a ladder of multiples, and
`q` is linear between its rungs. It has kinks, as where spending outgrows a pension. So where its
slope leaps from the gap below to the gap above, their two lines are followed until they meet.
"""

import heapq
from bisect import insort
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import sqrt
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.engines.contract import Solve
from stayfunded.engines.levels import confident_levels
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, stage
from stayfunded.simulation.paths.holdings import (
    Stretches,
    legs_at,
    mixes_of,
    positions_at,
    stretches_of,
)
from stayfunded.simulation.paths.ledger import Ledger
from stayfunded.simulation.paths.pieces import Pieces, pieces_of

_FIRST_MULTIPLES = (0.5, 1.0, 2.0, 256.0)

# A gap is split until its new rung changes spending by less than this share of itself or of the
# plan's, which leaves under half of that, or until the solves are used up.
_TOLERANCE = 0.02
_MAX_SOLVES = 40

# No solves go to the worst dates while they hold less than this share of the expected withdrawals.
_UNJUDGED_SHARE = 0.05

_KINK = 1.5  # a slope that is multiplied by this across one gap


class Rung(NamedTuple):
    """The plan with one multiple of its withdrawals."""

    multiple: float
    needed: Floats  # [date, state, holding]: its `q`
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
        self._multiples, self._needed = _with_kinks(rungs)
        self._positions = np.column_stack([rung.positions for rung in rungs])

    def multiples(self) -> Pieces:
        """By the balance before spending. The last gap's slope holds on above it."""
        balances = self._needed + self._withdrawals[..., None] * self._multiples
        balances, multiples = (it.reshape(-1, it.shape[-1]) for it in (balances, self._multiples))
        widths, slopes = np.diff(np.nan_to_num(balances, posinf=0.0)), np.zeros(balances.shape)
        np.divide(np.diff(multiples), widths, out=slopes[:, :-1], where=widths > 0)
        slopes[:, -1] = slopes[:, -2]
        low, value, slope = (np.pad(it, ((0, 0), (1, 0))) for it in (balances, multiples, slopes))
        kept = np.isfinite(low)
        return pieces_of(np.nonzero(kept)[0], low[kept], value=value[kept], slope=slope[kept])

    def mixes(self) -> Pieces:
        """By the wealth that spending leaves."""
        table, positions = self.lowest_table, self._positions
        left = self._needed[:-1, ..., ::2].reshape(positions.shape).copy()
        left[~self._spends_later()] = np.inf
        # Paths that can spend nothing, or have nothing more to spend on, chase the target alone.
        alone, unit = stretches_of(table), self._lowest_unit
        alone = alone._replace(low=alone.low * unit, high=alone.high * unit)
        alone = alone.where(alone.low < left[alone.curves, 0])
        return mixes_of(alone.then(_between_rungs(table, left, positions)), table)

    def warnings(self) -> Iterator[str]:
        reached = self._ledger.problem.state_chances().T[..., None] > 0
        if (np.isinf(self._needed[..., 2]) & (self._withdrawals > 0) & reached)[..., 0].any():
            yield (
                f"At some dates no spending can be kept up with a confidence of"
                f" {self._confidence:g}, whatever the wealth, so `adaptive_spending` spends"
                " nothing then. Lower the confidence, or allow a riskless holding."
            )
        if self._error > 2 * _TOLERANCE:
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
            rungs.insert(0, Rung(0.0, np.zeros_like(rungs[0].needed), rungs[0].positions))
        if scalable:
            return rungs

        # Gaps, worst first, by the error that was found on splitting their parent.
        gaps = [(-np.inf, low.multiple, high.multiple) for low, high in pairwise(rungs)]
        while gaps and self._solves < _MAX_SOLVES:
            _, least, most = heapq.heappop(gaps)
            new = self._rung(sqrt(least * most) or most / 2)
            error = _spending_error(rungs, new, ledger)
            insort(rungs, new, key=lambda rung: rung.multiple)
            if error > _TOLERANCE:
                heapq.heappush(gaps, (-error, least, new.multiple))
                heapq.heappush(gaps, (-error, new.multiple, most))
        self._error = -gaps[0][0] if gaps else 0.0
        return rungs

    def _rung(self, multiple: float) -> Rung:
        ledger, problem, unit = self._ledger, self._ledger.problem.without_goals(), 1.0
        if multiple != 1:
            spending = multiple * ledger.withdrawals[:, 1:]
            flows = ledger.deposits[:, 1:] - spending
            flows[np.abs(flows) <= MONEY_TOLERANCE * spending] = 0.0
            unit = max(np.abs(flows).max(), problem.target) or 1.0
            problem = replace(problem, flows=flows / unit, target=problem.target / unit)
            problem = replace(problem, start=None, approximate=True)
        share = self._solves / _MAX_SOLVES
        table = self._solve(problem, stage(self._progress, share, share + 1 / _MAX_SOLVES))
        if not self._solves:
            self.lowest_table, self._lowest_unit = table, unit
        if multiple == 1:
            self.planned_table = table
        self._solves += 1

        levels = confident_levels(table, self._confidence)
        needed = np.append(levels, np.full(table.states * table.holdings, problem.target))
        needed = needed.reshape(-1, table.states, table.holdings) * unit
        return Rung(multiple, needed, positions_at(table, levels))


def _with_kinks(rungs: list[Rung]) -> tuple[Floats, Floats]:
    """The multiples and `q`, by a last axis of the rungs with each curve's kinks between them.

    Where a gap has none, its lower rung stands twice.
    """
    multiples = np.array([rung.multiple for rung in rungs])
    # A multiple that no wealth affords needs an infinite one, and so do all above it.
    needed = np.maximum.accumulate(np.stack([rung.needed for rung in rungs], axis=-1), axis=-1)
    widths = np.diff(multiples)
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.diff(needed) / widths
        below = np.concatenate([np.zeros_like(slopes[..., :1]), slopes[..., :-1]], axis=-1)
        above = np.concatenate([slopes[..., 1:], slopes[..., -1:]], axis=-1)
        kinked = (below <= slopes) & (slopes < above) & (_KINK * below < above) & (above < np.inf)
        along = np.where(kinked, widths * (above - slopes) / (above - below), 0.0)
    multiples = np.broadcast_to(
        np.repeat(multiples, 2)[:-1], (*needed.shape[:-1], 2 * len(rungs) - 1)
    ).copy()
    needed = np.repeat(needed, 2, axis=-1)[..., :-1]
    multiples[..., 1::2] += along
    needed[..., 1::2] += along * np.where(kinked, below, 0.0)
    return multiples, needed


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


def _spending_error(rungs: list[Rung], new: Rung, ledger: Ledger) -> float:
    """How far, relatively, the other rungs miss the new one's multiple, on the dates that count."""
    withdrawals = ledger.withdrawals.T[..., None]
    expected = withdrawals * ledger.problem.state_chances().T[..., None]
    multiples, needed = _with_kinks(rungs)
    balances = needed + withdrawals[..., None] * multiples
    balance = (new.needed + withdrawals * new.multiple)[..., None]
    above = (balances < balance).sum(axis=-1, keepdims=True).clip(1, multiples.shape[-1] - 1)
    low, high, least, most = (
        np.take_along_axis(figures, rung, axis=-1)
        for figures in (balances, multiples)
        for rung in (above - 1, above)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        misses = np.abs(least + (most - least) * (balance - low) / (high - low) - new.multiple)
    possible = balance[..., 0] >= ledger.deposits.T[..., None]
    misses = (np.nan_to_num(misses, posinf=0.0)[..., 0] * possible).max(axis=2, keepdims=True)
    if not expected.any():
        return 0.0
    miss = np.quantile(misses, 1 - _UNJUDGED_SHARE, weights=expected, method="inverted_cdf")
    return float(miss) / max(new.multiple, 1.0)
