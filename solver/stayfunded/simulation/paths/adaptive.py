"""Adaptive spending: at each date, the greatest multiple of the plan's withdrawals that holds up.

With a multiple `s` of every withdrawal from now on, let `q(s)` be the least wealth that reaches the
confidence on a curve, after its date's withdrawal `d`. A balance `B` that has had its deposit pays
`s * d`, where

    B = q(s) + s * d

and holds the weights of that plan's policy at `q(s)`. Without later deposits or a target,
`q(s) = s * q(1)` and one table is enough. Otherwise plans are solved for several multiples, the
levels, and `q` is linear between them. It has kinks, as where spending outgrows a pension. So where
its slope leaps from the gap below to the gap above, their two lines are followed until they meet.

The multiple stays between the floor and the ceiling, which are then the first and the last level.
Below the first level's `q` and above the ceiling's, the weights are those of that level's policy.
"""

import heapq
from bisect import insort
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Flags, Floats
from stayfunded.engines.contract import Solve
from stayfunded.engines.levels import confident_levels
from stayfunded.model.problem import MONEY_TOLERANCE
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, stage
from stayfunded.simulation.paths.holdings import Segments
from stayfunded.simulation.paths.intervals import Intervals, between_nodes, intervals_of
from stayfunded.simulation.paths.pieces import Pieces, batches, in_batches, pieces_of
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.strategies import AdaptiveSpendingStrategy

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
    required: Floats  # [curve], with those of the horizon: its `q`
    positions: Floats  # [curve]: held with that balance


class SpendingLevels:
    """The plan's needs alone, solved for enough multiples."""

    segments: Segments

    def __init__(
        self,
        scaled: ScaledPlan,
        strategy: AdaptiveSpendingStrategy,
        solve: Solve,
        progress: Progress,
    ) -> None:
        self._scaled, self._confidence, self._solve = scaled, strategy.confidence, solve
        self._floor, self._ceiling = strategy.floor, strategy.ceiling or inf
        self._progress, self._solves = progress, 0
        self.error_estimate = 0.0  # the greatest of its tables'
        self._interpolation_error = 0.0
        self._withdrawals = scaled.by_curve(scaled.withdrawals)
        self._curves = scaled.states.curve(scaled.periods)  # before the horizon
        # By the first curve of a batch: what is held below the first level, and above the ceiling.
        self._below: dict[int, Intervals] = {}
        self._above: dict[int, Intervals] = {}
        self._levels: list[Level] = []
        self._solve_levels()

    def multiples(self) -> Pieces:
        """By the balance before spending. Without a ceiling, the last gap's slope holds on."""

        def pieces_for(curves: range) -> Pieces:
            multiples, balances = self._balances(curves)
            widths, slopes = np.diff(np.nan_to_num(balances, posinf=0.0)), np.zeros(balances.shape)
            np.divide(np.diff(multiples), widths, out=slopes[:, :-1], where=widths > 0)
            slopes[:, -1] = slopes[:, -2] * (self._ceiling == inf)
            low, value, slope = (np.pad(x, ((0, 0), (1, 0))) for x in (balances, multiples, slopes))
            value[:, 0] = self._floor * (1 - MONEY_TOLERANCE)  # as scaled_plan.py moves each flow
            kept = low < np.append(low[:, 1:], np.full((len(low), 1), inf), axis=1)
            return pieces_of(np.nonzero(kept)[0], low[kept], value=value[kept], slope=slope[kept])

        return in_batches(len(self._withdrawals), pieces_for)

    def mixes(self) -> Pieces:
        """By the wealth that spending leaves."""
        spends_later, highest = self._spends_later(), self._levels[0].required
        for level in self._levels:
            highest = np.maximum(highest, level.required)
        highest = np.where(spends_later, highest[: self._curves], inf)

        def intervals_on(curves: range) -> Intervals:
            rows = slice(curves.start, curves.stop)
            left = np.where(spends_later[rows, None], self._required(curves), inf)
            positions = np.column_stack([level.positions[rows] for level in self._levels])
            later = [_between_levels(self.segments, curves, left, positions)]
            if self._above:
                later.append(self._above[curves.start].above(highest))
            return self._below[curves.start].then(*later)

        return self.segments.mixes(intervals_on)

    def warnings(self) -> Iterator[str]:
        lowest = next(level for level in self._levels if level.multiple)
        reached = self._scaled.by_curve(self._scaled.state_chances) > 0
        stuck = np.isinf(lowest.required) & (self._withdrawals > 0) & reached
        if stuck[:: self._scaled.states.holdings].any():
            yield (
                f"At some dates no spending can be kept up with a confidence of"
                f" {self._confidence:g}, whatever the wealth, so `adaptive_spending` spends"
                f" {'its floor' if self._floor else 'nothing'} then. Lower the confidence, or allow"
                " a riskless holding."
            )
        if self._interpolation_error > 2 * _TOLERANCE:
            yield (
                "`adaptive_spending` is interpolated between solved plans. For this plan, what it"
                f" spends may at some dates be off by up to {self._interpolation_error:.0%}."
            )

    def _spends_later(self) -> Flags:
        """[curve]: whether a withdrawal can follow its date."""
        later = np.logical_or.accumulate(self._scaled.withdrawals[:, :0:-1] > 0, axis=1)[:, ::-1]
        later[0] = later.any(axis=0)
        return self._scaled.by_curve(later) > 0

    def _solve_levels(self) -> None:
        problem, floor, ceiling = self._scaled.problem, self._floor, self._ceiling
        if not problem.target and not self._scaled.deposits[:, 1:].any():
            table, _ = self._table(1.0)
            for multiple in floor, max(1.0, 2 * floor) if ceiling == inf else ceiling:
                self._add_level(multiple, table, multiple)
            return

        ends = [floor] if ceiling == inf else [floor, ceiling]
        for multiple in sorted(ends + [it for it in _FIRST_MULTIPLES if floor < it < ceiling]):
            if multiple or problem.target:
                table, unit = self._table(multiple)
                if not self._levels and multiple > floor:  # spending nothing takes nothing
                    self._add_level(0.0, table, 0.0)
                self._add_level(multiple, table, unit)
                del table  # or it would be held while the next is solved

        # Gaps, worst first, by the error that was found on splitting their parent.
        firsts = sorted({level.multiple for level in self._levels})
        gaps = [(-inf, least, most) for least, most in pairwise(firsts)]
        while gaps and self._solves < _MAX_SOLVES:
            _, least, most = heapq.heappop(gaps)
            middle = sqrt(least * most) or most / 2
            new = self._level(middle, *self._table(middle))
            error = self._spending_error(new)
            insort(self._levels, new, key=lambda level: level.multiple)
            if error > _TOLERANCE:
                heapq.heappush(gaps, (-error, least, middle))
                heapq.heappush(gaps, (-error, middle, most))
        self._interpolation_error = -gaps[0][0] if gaps else 0.0

    def _table(self, multiple: float) -> tuple[Table, float]:
        """The policy for that multiple, and the size of its unit of money in the plan's."""
        scaled, problem, unit = self._scaled, self._scaled.problem.needs_alone(), 1.0
        if multiple != 1:
            spending = multiple * scaled.withdrawals[:, 1:]
            flows = scaled.deposits[:, 1:] - spending
            flows[np.abs(flows) <= MONEY_TOLERANCE * spending] = 0.0
            unit = max(np.abs(flows).max(), problem.target) or 1.0
            problem = replace(problem, flows=flows / unit, target=problem.target / unit)
            # The ends' policies are followed at any wealth, and the others' only near their `q`.
            is_end = multiple > 0 and multiple in (self._floor, self._ceiling)
            problem = replace(problem, start=None, approximate=not is_end)
        share = self._solves / _MAX_SOLVES
        table = self._solve(problem, stage(self._progress, share, share + 1 / _MAX_SOLVES))
        self._solves += 1
        self.segments = Segments(table)
        self.error_estimate = max(self.error_estimate, table.error_estimate)
        return table, unit

    def _level(self, multiple: float, table: Table, unit: float) -> Level:
        least = confident_levels(table, self._confidence)
        at, positions = np.nan_to_num(least, posinf=0.0), np.empty(self._curves)
        for curves in batches(self._curves):
            found = between_nodes(table, curves).above(at)
            positions[curves] = found.first[found.curves.searchsorted(curves)]
        required = np.full(len(self._withdrawals), self._scaled.needed_target)
        required[: self._curves] = least * unit if unit else 0.0
        return Level(multiple, required, positions)

    def _add_level(self, multiple: float, table: Table, unit: float) -> None:
        """One of the first levels, in rising order."""
        level = self._level(multiple, table, unit)
        # Paths with nothing more to spend on keep to the first level's policy at every wealth.
        end = np.where(self._spends_later(), level.required[: self._curves], inf)
        if not self._levels or multiple == self._ceiling:
            for curves in batches(self._curves):
                held, size = intervals_of(table, curves), unit or 1.0
                held = held._replace(low=held.low * size, high=held.high * size)
                if self._levels:
                    self._above[curves.start] = held.above(end)
                else:
                    self._below[curves.start] = held.below(end)
        self._levels.append(level)

    def _required(self, curves: range) -> Floats:
        """`q`, as [curve, level]. Where no wealth affords a multiple, none affords a greater."""
        required = [level.required[curves.start : curves.stop] for level in self._levels]
        return np.maximum.accumulate(np.column_stack(required), axis=1)

    def _balances(self, curves: range) -> tuple[Floats, Floats]:
        """Multiples and their `B`, as [curve, point]: the levels, and the kinks between them."""
        levels = np.array([level.multiple for level in self._levels])
        multiples, required = _with_kinks(levels, self._required(curves))
        return multiples, required + self._withdrawals[curves, None] * multiples

    def _spending_error(self, new: Level) -> float:
        """The relative error of the other levels at the new one, on the dates that count."""
        scaled, misses = self._scaled, np.zeros(len(self._withdrawals))
        balance = new.required + self._withdrawals * new.multiple
        for curves in batches(len(balance)):
            (multiples, balances), own = self._balances(curves), balance[curves]
            above = (balances < own[:, None]).sum(axis=1).clip(1, multiples.shape[1] - 1)
            gaps = np.arange(len(own)), np.array([above - 1, above])
            (low, high), (least, most) = balances[gaps], multiples[gaps]
            with np.errstate(invalid="ignore", divide="ignore"):
                misses[curves] = least + (most - least) * (own - low) / (high - low) - new.multiple
        misses = np.nan_to_num(np.abs(misses), posinf=0.0)
        misses *= balance >= scaled.by_curve(scaled.deposits)  # no balance is below its deposit
        worst = misses.reshape(-1, scaled.states.holdings).max(axis=1)
        expected = (scaled.withdrawals * scaled.state_chances).T.ravel()
        if not expected.any():
            return 0.0
        miss = np.quantile(worst, 1 - _UNJUDGED_SHARE, weights=expected, method="inverted_cdf")
        return float(miss) / max(new.multiple, 1.0)


def _with_kinks(levels: Floats, required: Floats) -> tuple[Floats, Floats]:
    """The multiples and `q`, with a point in each gap: its kink, or else its lower level again."""
    widths = np.diff(levels)
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes = np.diff(required) / widths
        below = np.column_stack([np.zeros(len(slopes)), slopes[:, :-1]])
        above = np.column_stack([slopes[:, 1:], slopes[:, -1]])
        kinked = (below <= slopes) & (slopes < above) & (_KINK * below < above) & (above < inf)
        along = np.where(kinked, widths * (above - slopes) / (above - below), 0.0)
    multiples = np.tile(np.repeat(levels, 2)[:-1], (len(required), 1))
    required = np.repeat(required, 2, axis=1)[:, :-1]
    multiples[:, 1::2] += along
    required[:, 1::2] += along * np.where(kinked, below, 0.0)
    return multiples, required


def _between_levels(
    segments: Segments, among: range, wealth: Floats, positions: Floats
) -> Intervals:
    """From [curve, level]. Listed portfolios are never blended, so those change half way."""
    curves = np.broadcast_to(np.array(among)[:, None], wealth.shape)
    chains = segments.chains_at(curves, positions)
    above = np.minimum(np.arange(wealth.shape[1]) + 1, wealth.shape[1] - 1)
    high, following = wealth[:, above], positions[:, above]
    blended = (chains == chains[:, above]) & np.isfinite(high)
    levels = Intervals(curves, wealth, high, positions, np.where(blended, following, positions))
    middles = np.where(blended, inf, (wealth + high) / 2)
    switches = Intervals(curves, middles, high, following, following)
    both = Intervals(*(np.stack(pair, axis=-1) for pair in zip(levels, switches, strict=True)))
    return both.where(np.isfinite(both.low))
