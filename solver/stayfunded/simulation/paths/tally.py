"""What a simulation keeps of its paths, and the result that it makes of that."""

from collections.abc import Iterator, Sequence
from math import isnan, sqrt

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.simulation.paths.arrays import Rules
from stayfunded.simulation.paths.funding import Funding, Uptake
from stayfunded.simulation.paths.histograms import (
    AmountHistograms,
    MixHistograms,
    percentile_bins,
)
from stayfunded.simulation.paths.scaled_plan import WEIGHT_DECIMALS, ScaledPlan
from stayfunded.simulation.paths.walk import Walk
from stayfunded.simulation.results.simulation import (
    Failures,
    Outcomes,
    Percentiles,
    SimulatedStrategy,
    SimulatedYear,
)
from stayfunded.simulation.strategies import AdaptiveSpendingStrategy, Strategy

_FINAL_WEALTH, _MISSED_SPENDING = range(2)


class Tally:
    """One strategy's paths so far."""

    def __init__(self, strategy: Strategy, scaled: ScaledPlan, rules: Rules) -> None:
        self._strategy, self._scaled, self._rules = strategy, scaled, rules
        self._adaptive = isinstance(strategy, AdaptiveSpendingStrategy)
        rows, dates = len(scaled.reported_dates), scaled.periods + 1
        self._wealth = AmountHistograms(rows)
        self._mixes = MixHistograms(rows, len(scaled.terms.assets))
        self._spending = AmountHistograms(rows if self._adaptive else 0)
        self._endings, self._ending_sums = AmountHistograms(2), np.zeros(2)
        self._alive = np.zeros(dates, np.int64)
        self._failures = np.zeros(dates, np.int64)  # paths, by the date on which they fail
        self._payers = np.zeros(len(rules.payments.rows))
        self._unfunded = np.zeros(dates, np.int64)  # failing paths, by their periods without money
        self._ran_out = self._left_target = self._below_plan = 0
        self._shortfall = self._sold = self._invested = 0.0

    def add_date(self, walk: Walk) -> None:
        """Count a block on a reported date."""
        paths, weights, row = walk.paths, walk.weights(), self._scaled.row_of(walk.date)
        self._wealth.add(row, paths.wealth, weights)
        if walk.date < self._scaled.periods:
            self._mixes.add(row, walk.rules.menu, paths, weights)
        if self._adaptive:
            if row:
                self._spending.add(row - 1, paths.spent_before, weights)
                paths.spent_before[:] = 0.0
            if walk.date == self._scaled.periods:
                self._spending.add(row, paths.spent, weights)

    def add_end(self, walk: Walk) -> None:
        """Count a block whose paths have all ended."""
        paths = walk.paths
        self._alive += walk.lifetimes.alive[:-1]
        self._payers += walk.payers
        self._below_plan += int(np.count_nonzero(paths.below_plan))
        if walk.to_horizon:
            self._sold += paths.sold.sum()
            self._invested += paths.invested.sum()
        self._add_ending(_FINAL_WEALTH, np.maximum(paths.final, 0.0))
        self._left_target += int(np.count_nonzero(~self._scaled.misses_target(paths.final)))
        self._add_failures(walk, np.flatnonzero(self._scaled.fails(paths.final)))

    def result(self, exact_probability: float | None) -> SimulatedStrategy:
        paths = int(self._alive[0])
        success = (paths - int(self._failures.sum())) / paths
        funding, uptake = self._funding(), self._uptake(paths)
        return SimulatedStrategy(
            strategy=self._strategy,
            success_probability=success,
            standard_error=sqrt(success * (1 - success) / paths),
            exact_probability=exact_probability,
            funded_share=self._scaled.funded_share(self._shortfall / paths),
            target_probability=self._left_target / paths,
            below_plan_probability=self._below_plan / paths if self._adaptive else None,
            turnover=self._scaled.turnover(self._sold, self._invested),
            goals=funding.in_all(),
            choices=uptake.in_all(),
            final_wealth=self._ending(_FINAL_WEALTH, paths),
            failures=self._describe_failures(),
            by_year=list(self._by_year(paths, funding, uptake)),
        )

    def _funding(self) -> Funding:
        scaled, payments = self._scaled, self._rules.payments
        paid, due = np.zeros((2, len(scaled.terms.goals), len(scaled.reported_dates)))
        lives = scaled.states.lives
        possible = np.tile(scaled.state_chances[:lives] > 0, (len(scaled.states) // lives, 1))
        for goal, costs in enumerate(scaled.goal_costs * possible):
            paying = (payments.rows["tag"] >> goal) & 1
            for totals, payers in (paid, self._payers * paying), (due, self._payers):
                by_curve = np.add.reduceat(payers, payments.starts[:-1])
                by_state = by_curve.reshape(*costs.T.shape, -1).sum(axis=2)
                totals[goal] = np.add.reduceat(
                    (by_state * costs.T).sum(axis=1), scaled.reported_dates
                )
        return Funding(scaled.terms.goals, paid, due)

    def _uptake(self, paths: int) -> Uptake:
        scaled, payments, names = self._scaled, self._rules.payments, self._scaled.terms.choices
        chances = np.zeros((len(names), len(scaled.reported_dates)))
        curves = np.multiply(scaled.reported_dates, self._rules.states * self._rules.holdings)
        for choice in range(len(names)):
            taking = (payments.rows["tag"] >> (len(scaled.terms.goals) + choice)) & 1
            chances[choice] = (
                np.add.reduceat(self._payers * taking, payments.starts[curves]) / paths
            )
        return Uptake(names, chances)

    def _add_failures(self, walk: Walk, failed: Integers) -> None:
        final, lived_to = walk.paths.final[failed], walk.lifetimes.last_dates(failed)
        ran_out, ends = final < 0, np.minimum(lived_to + 1, self._scaled.periods)
        dates = np.where(ran_out, walk.paths.solvent_dates[failed], ends)
        self._failures += np.bincount(dates, minlength=len(self._failures))
        self._unfunded += np.bincount(ends - dates, minlength=len(self._unfunded))
        self._ran_out += int(np.count_nonzero(ran_out))
        self._add_ending(_MISSED_SPENDING, np.maximum(-final, 0.0))
        self._shortfall += float(self._scaled.shortfall(final).sum())

    def _add_ending(self, row: int, amounts: Floats) -> None:
        self._endings.add(row, amounts, np.ones(len(amounts)))
        self._ending_sums[row] += amounts.sum()

    def _ending(self, row: int, count: int) -> Outcomes:
        figures = np.append(self._endings.percentiles()[row], self._ending_sums[row] / count)
        return _outcomes(self._scaled.money(figures))

    def _describe_failures(self) -> Failures | None:
        if not (failed := int(self._failures.sum())):
            return None
        return Failures(
            ran_out_share=self._ran_out / failed,
            year=self._in_years(self._failures),
            missed_spending=self._ending(_MISSED_SPENDING, failed),
            years_unfunded=self._in_years(self._unfunded),
        )

    def _in_years(self, counts: Integers) -> Outcomes:
        """From counts of paths by a number of periods."""
        years = np.arange(len(counts)) / self._scaled.terms.periods_per_year
        return _outcomes([*years[percentile_bins(counts)], float(years @ counts / counts.sum())])

    def _by_year(self, paths: int, funding: Funding, uptake: Uptake) -> Iterator[SimulatedYear]:
        scaled, age = self._scaled, self._scaled.terms.age
        dates = scaled.reported_dates
        alive = (self._alive / paths)[dates].tolist()
        failed = (np.cumsum(self._failures) / paths)[dates].tolist()
        planned = scaled.money(np.add.reduceat(scaled.after_tax[0], dates))
        wealth = scaled.money(self._wealth.percentiles())
        spending = scaled.money(self._spending.percentiles())
        weights = self._mixes.percentiles().round(WEIGHT_DECIMALS) + 0.0  # turns -0 into 0
        for row, year in enumerate(scaled.years):
            yield SimulatedYear(
                year=year,
                age=None if age is None else age + year,
                alive_probability=alive[row],
                failed_probability=failed[row],
                wealth=_percentiles(wealth[row]),
                weights=self._by_asset(weights[row]),
                planned_spending=planned[row],
                spending=_percentiles(spending[row]) if self._adaptive else None,
                goals=funding.in_year(row),
                choices=uptake.in_year(row),
            )

    def _by_asset(self, weights: Floats) -> dict[str, Percentiles] | None:
        if isnan(weights[0, 0]):
            return None
        return dict(
            zip(self._scaled.terms.assets, map(_percentiles, weights.tolist()), strict=True)
        )


def _percentiles(figures: Sequence[float]) -> Percentiles:
    p5, p25, p50, p75, p95 = figures
    return Percentiles(p5=p5, p25=p25, p50=p50, p75=p75, p95=p95)


def _outcomes(figures: Sequence[float]) -> Outcomes:
    p5, p25, p50, p75, p95, mean = figures
    return Outcomes(p5=p5, p25=p25, p50=p50, p75=p75, p95=p95, mean=mean)
