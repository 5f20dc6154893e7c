"""Adaptive spending: at each date, the greatest multiple of the plan's withdrawals that holds up.

With a multiple `s` of every withdrawal from now on, let `q(s)` be the least wealth that reaches the
confidence on a curve, after its date's withdrawal `d`. A balance `B` that has had its deposit pays
`s * d`, where

    B = q(s) + s * d

and holds the weights of that plan's policy at `q(s)`. Without later deposits or a target,
`q(s) = s * q(1)` and one table is enough. Otherwise plans are solved for several multiples, the
levels, and `q` is linear between them. It has kinks, as where spending outgrows a pension. So where
its slope leaps from the gap below to the gap above, their two lines are followed until they meet.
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
    Intervals,
    intervals_of,
    mixes_of,
    positions_at,
    segments_at,
)
from stayfunded.simulation.paths.pieces import Pieces, pieces_of
from stayfunded.simulation.paths.scaled_plan import ScaledPlan

_FIRST_MULTIPLES = (0.5, 1.0, 2.0, 256.0)

# A gap is split until its new level changes spending by less than this share of itself or of the
# plan's, which leaves under half of that, or until the solves are used up.
_TOLERANCE = 0.02
_MAX_SOLVES = 40

# No solves go to the worst dates while they hold less than this share of the expected withdrawals.
_UNJUDGED_SHARE = 0.05

_KINK = 1.5  # a slope that is multiplied by this across one gap


class Level(NamedTuple):
    """The plan with one multiple of its withdrawals."""

    multiple: float
    required: Floats  # [date, state, holding]: its `q`
    positions: Floats  # [curve]: held with that balance


class SpendingLevels:
    """The plan without its goals, solved for enough multiples."""

    lowest_table: Table  # once spending is over, its policy is left
    planned_table: Table  # of the multiple 1

    def __init__(
        self, scaled: ScaledPlan, confidence: float, solve: Solve, progress: Progress
    ) -> None:
        self._scaled, self._confidence, self._solve = scaled, confidence, solve
        self._progress, self._solves = progress, 0
        self._error = 0.0
        self._withdrawals = scaled.withdrawals.T[..., None]  # [date, state, 1]
        levels = self._solve_levels()
        self._multiples, self._required = _with_kinks(levels)
        self._positions = np.column_stack([level.positions for level in levels])

    def multiples(self) -> Pieces:
        """By the balance before spending. The last gap's slope holds on above it."""
        balances = self._required + self._withdrawals[..., None] * self._multiples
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
        left = self._required[:-1, ..., ::2].reshape(positions.shape).copy()
        left[~self._spends_later()] = np.inf
        # Paths that can spend nothing, or have nothing more to spend on, chase the target alone.
        alone, unit = intervals_of(table), self._lowest_unit
        alone = alone._replace(low=alone.low * unit, high=alone.high * unit)
        alone = alone.where(alone.low < left[alone.curves, 0])
        return mixes_of(alone.then(_between_levels(table, left, positions)), table)

    def warnings(self) -> Iterator[str]:
        reached = self._scaled.problem.states.chances()[..., None] > 0
        if (np.isinf(self._required[..., 2]) & (self._withdrawals > 0) & reached)[..., 0].any():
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
        later = np.logical_or.accumulate(self._scaled.withdrawals[:, :0:-1] > 0, axis=1)[:, ::-1]
        later[0] = later.any(axis=0)
        return np.repeat(later.T.ravel(), self.lowest_table.holdings)

    def _solve_levels(self) -> list[Level]:
        scaled = self._scaled
        target = scaled.problem.target
        scalable = not target and not scaled.deposits[:, 1:].any()
        levels = [self._level(0.0)] if target else []
        levels += map(self._level, [1.0] if scalable else _FIRST_MULTIPLES)
        if not target:  # spending nothing takes nothing
            levels.insert(0, Level(0.0, np.zeros_like(levels[0].required), levels[0].positions))
        if scalable:
            return levels

        # Gaps, worst first, by the error that was found on splitting their parent.
        gaps = [(-np.inf, low.multiple, high.multiple) for low, high in pairwise(levels)]
        while gaps and self._solves < _MAX_SOLVES:
            _, least, most = heapq.heappop(gaps)
            new = self._level(sqrt(least * most) or most / 2)
            error = _spending_error(levels, new, scaled)
            insort(levels, new, key=lambda level: level.multiple)
            if error > _TOLERANCE:
                heapq.heappush(gaps, (-error, least, new.multiple))
                heapq.heappush(gaps, (-error, new.multiple, most))
        self._error = -gaps[0][0] if gaps else 0.0
        return levels

    def _level(self, multiple: float) -> Level:
        scaled, problem, unit = self._scaled, self._scaled.problem.without_goals(), 1.0
        if multiple != 1:
            spending = multiple * scaled.withdrawals[:, 1:]
            flows = scaled.deposits[:, 1:] - spending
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

        least = confident_levels(table, self._confidence)
        required = np.append(least, np.full(table.states * table.holdings, problem.target))
        required = required.reshape(-1, table.states, table.holdings) * unit
        return Level(multiple, required, positions_at(table, least))


def _with_kinks(levels: list[Level]) -> tuple[Floats, Floats]:
    """The multiples and `q`, by a last axis of the levels with each curve's kinks between them.

    Where a gap has none, its lower level stands twice.
    """
    multiples = np.array([level.multiple for level in levels])
    # A multiple that no wealth affords needs an infinite one, and so do all above it.
    required = np.maximum.accumulate(
        np.stack([level.required for level in levels], axis=-1), axis=-1
    )
    widths = np.diff(multiples)
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.diff(required) / widths
        below = np.concatenate([np.zeros_like(slopes[..., :1]), slopes[..., :-1]], axis=-1)
        above = np.concatenate([slopes[..., 1:], slopes[..., -1:]], axis=-1)
        kinked = (below <= slopes) & (slopes < above) & (_KINK * below < above) & (above < np.inf)
        along = np.where(kinked, widths * (above - slopes) / (above - below), 0.0)
    multiples = np.broadcast_to(
        np.repeat(multiples, 2)[:-1], (*required.shape[:-1], 2 * len(levels) - 1)
    ).copy()
    required = np.repeat(required, 2, axis=-1)[..., :-1]
    multiples[..., 1::2] += along
    required[..., 1::2] += along * np.where(kinked, below, 0.0)
    return multiples, required


def _between_levels(table: Table, wealth: Floats, positions: Floats) -> Intervals:
    """From [curve, level]. Listed portfolios are never blended, so those change half way."""
    curves = np.broadcast_to(np.arange(len(wealth))[:, None], wealth.shape)
    chains = np.append(0, np.cumsum(~table.joined))[segments_at(table, curves, positions)]
    above = np.minimum(np.arange(wealth.shape[1]) + 1, wealth.shape[1] - 1)
    high, following = wealth[:, above], positions[:, above]
    blended = (chains == chains[:, above]) & np.isfinite(high)
    levels = Intervals(curves, wealth, high, positions, np.where(blended, following, positions))
    middles = np.where(blended, np.inf, (wealth + high) / 2)
    switches = Intervals(curves, middles, high, following, following)
    both = Intervals(*(np.stack(pair, axis=-1) for pair in zip(levels, switches, strict=True)))
    return both.where(np.isfinite(both.low))


def _spending_error(levels: list[Level], new: Level, scaled: ScaledPlan) -> float:
    """The relative error of the other levels at the new one, on the dates that count."""
    withdrawals = scaled.withdrawals.T[..., None]
    expected = withdrawals * scaled.problem.states.chances()[..., None]
    multiples, required = _with_kinks(levels)
    balances = required + withdrawals[..., None] * multiples
    balance = (new.required + withdrawals * new.multiple)[..., None]
    above = (balances < balance).sum(axis=-1, keepdims=True).clip(1, multiples.shape[-1] - 1)
    low, high, least, most = (
        np.take_along_axis(figures, level, axis=-1)
        for figures in (balances, multiples)
        for level in (above - 1, above)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        misses = np.abs(least + (most - least) * (balance - low) / (high - low) - new.multiple)
    possible = balance[..., 0] >= scaled.deposits.T[..., None]
    misses = (np.nan_to_num(misses, posinf=0.0)[..., 0] * possible).max(axis=2, keepdims=True)
    if not expected.any():
        return 0.0
    miss = np.quantile(misses, 1 - _UNJUDGED_SHARE, weights=expected, method="inverted_cdf")
    return float(miss) / max(new.multiple, 1.0)
