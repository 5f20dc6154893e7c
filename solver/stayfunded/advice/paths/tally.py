"""What a simulation keeps of its paths, and the result that it makes of that."""

from collections.abc import Iterator, Sequence
from math import isnan, sqrt

import numpy as np

from stayfunded.advice.paths.histograms import (
    AmountHistograms,
    WeightHistograms,
    percentile_bins,
)
from stayfunded.advice.paths.ledger import WEIGHT_DECIMALS, Ledger
from stayfunded.advice.paths.walk import Moment
from stayfunded.advice.results.simulation import (
    Failures,
    Outcomes,
    Percentiles,
    SimulatedStrategy,
    SimulatedYear,
)
from stayfunded.advice.strategies import AdaptiveSpendingStrategy, Strategy
from stayfunded.arrays import Floats, Integers

_FINAL_WEALTH, _MISSED_SPENDING = range(2)


class Tally:
    """One strategy's paths so far."""

    def __init__(self, strategy: Strategy, ledger: Ledger) -> None:
        self._strategy, self._ledger = strategy, ledger
        self._adaptive = isinstance(strategy, AdaptiveSpendingStrategy)
        rows, dates = len(ledger.reported_dates), ledger.periods + 1
        self._wealth = AmountHistograms(rows)
        self._weights = WeightHistograms(rows, len(ledger.terms.assets))
        self._spending = AmountHistograms(rows if self._adaptive else 0)
        self._endings, self._ending_sums = AmountHistograms(2), np.zeros(2)
        self._last_dates = np.zeros(dates, np.int64)  # paths, by the last date that they live to
        self._failures = np.zeros(dates, np.int64)  # paths, by the date on which they fail
        self._ran_out = self._below_plan = 0
        self._withdrawn = np.cumsum(np.maximum(-ledger.flows, 0.0))

    def add(self, moments: Iterator[Moment], last_dates: Integers) -> None:
        """Count a block whose paths are in order of death, with `last_dates[date]` at each date."""
        ledger = self._ledger
        ends = np.cumsum(last_dates).tolist()
        final, spent_in_year = np.empty(ends[-1]), np.zeros(ends[-1])
        below_plan = np.zeros(ends[-1], bool)
        for moment, first_alive, end in zip(moments, [0, *ends[:-1]], ends, strict=True):
            date, wealth = moment.date, moment.wealth
            final[first_alive:end] = wealth[first_alive:end]
            row = ledger.row_of(date)
            if date == ledger.reported_dates[row]:
                self._wealth.add(row, wealth)
                if moment.weights is not None:
                    self._weights.add(row, moment.weights, wealth)
            if moment.spent is not None:
                below_plan[first_alive:] |= ledger.below_plan(date, moment.spent[first_alive:])
                spent_in_year += moment.spent
                if date == ledger.periods or ledger.row_of(date + 1) > row:
                    self._spending.add(row, spent_in_year)
                    spent_in_year[:] = 0.0
        self._last_dates += last_dates
        self._below_plan += int(np.count_nonzero(below_plan))
        self._add_ending(_FINAL_WEALTH, np.maximum(final, 0.0))
        failed = np.flatnonzero(final < ledger.target)
        lived_to = np.searchsorted(ends, failed, side="right")
        self._add_failures(final[failed], moment.solvent_dates[failed], lived_to)

    def result(self, exact_probability: float | None) -> SimulatedStrategy:
        paths = int(self._last_dates.sum())
        success = (paths - int(self._failures.sum())) / paths
        return SimulatedStrategy(
            strategy=self._strategy,
            success_probability=success,
            standard_error=sqrt(success * (1 - success) / paths),
            exact_probability=exact_probability,
            below_plan_probability=self._below_plan / paths if self._adaptive else None,
            final_wealth=self._ending(_FINAL_WEALTH, paths),
            failures=self._describe_failures(),
            by_year=list(self._by_year(paths)),
        )

    def _add_failures(self, final: Floats, ruin_dates: Integers, lived_to: Integers) -> None:
        ran_out = final < 0
        dates = np.where(ran_out, ruin_dates, np.minimum(lived_to + 1, self._ledger.periods))
        self._failures += np.bincount(dates, minlength=len(self._failures))
        self._ran_out += int(np.count_nonzero(ran_out))
        missed = self._withdrawn[lived_to] - self._withdrawn[dates] - final
        self._add_ending(_MISSED_SPENDING, np.where(ran_out, missed, 0.0))

    def _add_ending(self, row: int, amounts: Floats) -> None:
        self._endings.add(row, amounts)
        self._ending_sums[row] += amounts.sum()

    def _ending(self, row: int, count: int) -> Outcomes:
        figures = np.append(self._endings.percentiles()[row], self._ending_sums[row] / count)
        return _outcomes(self._ledger.money(figures))

    def _describe_failures(self) -> Failures | None:
        if not (failed := int(self._failures.sum())):
            return None
        years = np.arange(len(self._failures)) / self._ledger.terms.periods_per_year
        return Failures(
            ran_out_share=self._ran_out / failed,
            year=_outcomes(
                [*years[percentile_bins(self._failures)], float(years @ self._failures) / failed]
            ),
            missed_spending=self._ending(_MISSED_SPENDING, failed),
        )

    def _by_year(self, paths: int) -> Iterator[SimulatedYear]:
        ledger, age = self._ledger, self._ledger.terms.age
        dates = ledger.reported_dates
        alive = (np.cumsum(self._last_dates[::-1])[::-1] / paths)[dates].tolist()
        failed = (np.cumsum(self._failures) / paths)[dates].tolist()
        planned = ledger.money(np.add.reduceat(ledger.withdrawals, dates))
        wealth = ledger.money(self._wealth.percentiles())
        spending = ledger.money(self._spending.percentiles())
        weights = self._weights.percentiles().round(WEIGHT_DECIMALS) + 0.0  # turns -0 into 0
        for row, year in enumerate(ledger.years):
            yield SimulatedYear(
                year=year,
                age=None if age is None else age + year,
                alive_probability=alive[row],
                failed_probability=failed[row],
                wealth=_percentiles(wealth[row]),
                weights=self._by_asset(weights[row]),
                planned_spending=planned[row],
                spending=_percentiles(spending[row]) if self._adaptive else None,
            )

    def _by_asset(self, weights: Floats) -> dict[str, Percentiles] | None:
        if isnan(weights[0, 0]):
            return None
        return dict(
            zip(self._ledger.terms.assets, map(_percentiles, weights.tolist()), strict=True)
        )


def _percentiles(figures: Sequence[float]) -> Percentiles:
    p5, p25, p50, p75, p95 = figures
    return Percentiles(p5=p5, p25=p25, p50=p50, p75=p75, p95=p95)


def _outcomes(figures: Sequence[float]) -> Outcomes:
    p5, p25, p50, p75, p95, mean = figures
    return Outcomes(p5=p5, p25=p25, p50=p50, p75=p75, p95=p95, mean=mean)
