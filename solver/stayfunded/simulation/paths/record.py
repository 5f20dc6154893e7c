"""What a backtest keeps of its windows, and the result that it makes of that.

The walk has a run of all the windows for each first death that is followed. Nobody dies in the
first run, which is the one that is shown.
"""

from collections.abc import Iterator

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.policy.policy import Policy
from stayfunded.simulation.paths.funding import Funding, Uptake
from stayfunded.simulation.paths.scaled_plan import CHANCE_DECIMALS, WEIGHT_DECIMALS, ScaledPlan
from stayfunded.simulation.paths.walk import Walk
from stayfunded.simulation.results.backtest import (
    BacktestedStrategy,
    BacktestPath,
    UnfinishedWindow,
)
from stayfunded.simulation.strategies import AdaptiveSpendingStrategy, Strategy
from stayfunded.simulation.windows import Windows

_FAILURE, _TARGET_MISSED, _SHORTFALL = range(3)


class Record:
    """One strategy's windows, up to the date that its walk has reached."""

    def __init__(
        self,
        strategy: Strategy,
        scaled: ScaledPlan,
        windows: Windows,
        walk: Walk,
        chances: Floats,  # [run]
        policy: Policy | None,
    ) -> None:
        self._strategy, self._scaled, self._windows = strategy, scaled, windows
        self._walk, self._chances, self._policy = walk, chances, policy
        self._adaptive = isinstance(strategy, AdaptiveSpendingStrategy)
        count, rows, goals = windows.count, len(scaled.reported_dates), len(scaled.terms.goals)
        self._wealth, self._spending = np.zeros((count, rows)), np.zeros((count, rows))
        self._weights = np.zeros((count, len(scaled.terms.assets), rows - 1))
        self._paid, self._due = np.zeros((goals, rows, count)), np.zeros((goals, rows))
        self._uptake = Uptake(scaled.terms.choices, np.zeros((len(scaled.terms.choices), rows)))
        self._taken: dict[int, tuple[str, float]] = {}  # by window: the choice and its year
        self._unfinished: list[UnfinishedWindow] = []
        # [figure, path]: if the plan ended on this date, and expected over the last death so far.
        self._if_ended, self._at_end = np.zeros((2, 3, len(walk.paths.wealth)))
        self.add_date()

    def add_date(self) -> None:
        scaled, paths, count = self._scaled, self._walk.paths, self._windows.count
        date = self._walk.date
        self._add_ending()
        row = scaled.row_of(date)
        if date == scaled.reported_dates[row]:
            self._wealth[:, row] = paths.wealth[:count]
            if date < scaled.periods:
                self._weights[:, :, row] = self._walk.mixes(count)
        if self._adaptive:
            self._spending[:, row] += paths.spent[:count]
        if self._walk.rules.goal_dates[date]:
            self._add_goals(date, row)
            self._add_choices(date, row)
        if date < scaled.periods:
            ending = np.flatnonzero(self._windows.lengths == date).tolist()
            self._unfinished[:0] = map(self._cut_short, ending)

    def result(self) -> BacktestedStrategy:
        scaled, walked, count = self._scaled, self._walk.paths, self._windows.count
        sold, invested = self._expected(walked.sold), self._expected(walked.invested)
        paths = list(self._paths(sold, invested))
        funding = Funding(scaled.terms.goals, self._paid.mean(axis=2), self._due)
        years = list(map(funding.in_year, range(len(scaled.years))))
        starts = [path.success_probability for path in paths]
        starts += [
            it.overall_probability for it in self._unfinished if it.overall_probability is not None
        ]
        is_known = len(starts) == count + len(self._unfinished)
        return BacktestedStrategy(
            strategy=self._strategy,
            windows=count,
            successes=sum(path.succeeded for path in paths),
            failed_start_years=sorted({path.start_year for path in paths if not path.succeeded}),
            success_rate=sum(path.success_probability for path in paths) / count,
            overall_success_rate=sum(starts) / len(starts) if is_known else None,
            funded_share=scaled.funded_share(self._expected(self._at_end[_SHORTFALL]).mean()),
            target_probability=sum(self._chances_against(_TARGET_MISSED).tolist()) / count,
            below_plan_windows=int(walked.below_plan[:count].sum()) if self._adaptive else None,
            turnover=scaled.turnover(sold.sum(), invested.sum()),
            goals=funding.in_all(),
            goals_by_year={name: [year.get(name) for year in years] for name in funding.names},
            choices=self._uptake.in_all(),
            choices_by_year=self._uptake.by_year(),
            paths=paths,
            unfinished=self._unfinished,
        )

    def _expected(self, figures: Floats) -> Floats:
        """[window]: over the first deaths, for the windows that reach the horizon."""
        by_run = figures.reshape(len(self._chances), -1)[:, : self._windows.count]
        return self._chances @ by_run

    def _add_ending(self) -> None:
        """A change in how the plan would end counts for those who live to see it."""
        scaled, paths = self._scaled, self._walk.paths
        wealth = paths.wealth
        figures = scaled.fails(wealth), scaled.misses_target(wealth), scaled.shortfall(wealth)
        for now, before, expected in zip(figures, self._if_ended, self._at_end, strict=True):
            expected += paths.survival * (now - before)
            before[:] = now

    def _chances_against(self, figure: int) -> Floats:
        """[window]"""
        chances: Floats = (1 - self._expected(self._at_end[figure])).round(CHANCE_DECIMALS)
        return np.abs(np.clip(chances, 0.0, 1.0))  # abs turns -0 into 0

    def _add_goals(self, date: int, row: int) -> None:
        paths, runs = self._walk.paths, slice(None, None, len(self._windows.starts))
        paid = paths.paid.reshape(len(self._chances), -1)[:, : self._windows.count]
        living = self._chances * paths.survival[runs]
        for goal, costs in enumerate(self._scaled.goal_costs[:, :, date]):
            if costs.any():
                due = living * costs[paths.state[runs]]
                self._due[goal, row] += due.sum()
                self._paid[goal, row] += due @ ((paid >> goal) & 1)

    def _add_choices(self, date: int, row: int) -> None:
        paths, terms = self._walk.paths, self._scaled.terms
        for choice, name in enumerate(terms.choices):
            taking = (paths.paid >> (len(terms.goals) + choice)) & 1
            self._uptake.chances[choice, row] += self._expected(taking * paths.survival).mean()
            windows = np.flatnonzero(taking[: len(self._windows.starts)]).tolist()
            self._taken |= dict.fromkeys(windows, (name, date / terms.periods_per_year))

    def _cut_short(self, window: int) -> UnfinishedWindow:
        paths, date = self._walk.paths, self._walk.date
        start, per_year = self._windows.starts[window], self._scaled.terms.periods_per_year
        wealth = float(paths.wealth[window])
        failed = wealth < 0
        return UnfinishedWindow(
            start=f"{start.year:04}-{start.month:02}",
            start_year=start.year,
            years=date / per_year,
            failed=failed,
            failure_year=paths.solvent_dates[window] / per_year if failed else None,
            wealth=self._scaled.money(max(wealth, 0.0)),
            success_probability=self._chance_of_rest(window),
            overall_probability=self._overall_chance(window),
        )

    def _chance_of_rest(self, path: int) -> float | None:
        """From this date, in the plan's market, if the path's last life has not ended."""
        paths, date = self._walk.paths, self._walk.date
        if paths.wealth[path] < 0:
            return 0.0
        if self._policy is None:
            return None
        balances = paths.before_goals if self._walk.rules.goal_dates[date] else paths.wealth
        state, held = int(paths.state[path]), int(paths.holding[path])
        if self._walk.rules.goal_dates[date] and paths.paid[path] >> len(self._scaled.terms.goals):
            state %= self._scaled.states.lives  # as it was before this date's choice
        allocation = self._policy.at_period(date, float(balances[path]), state, held)
        return allocation["success_probability"]

    def _overall_chance(self, window: int) -> float | None:
        """For those still alive, the rest of the plan takes the place of its ending today."""
        survival, failure = self._walk.paths.survival, 0.0
        for run, chance in enumerate(self._chances.tolist()):
            path = run * len(self._windows.starts) + window
            if (rest := self._chance_of_rest(path)) is None:
                return None
            change = 1 - rest - self._if_ended[_FAILURE, path]
            failure += chance * (self._at_end[_FAILURE, path] + survival[path] * change)
        return round(min(max(1 - float(failure), 0.0), 1.0), CHANCE_DECIMALS)

    def _paths(self, sold: Floats, invested: Floats) -> Iterator[BacktestPath]:
        scaled = self._scaled
        chances = self._chances_against(_FAILURE)
        shortfalls = self._expected(self._at_end[_SHORTFALL])
        failure_years = self._walk.paths.solvent_dates / scaled.terms.periods_per_year
        weights = self._weights.round(WEIGHT_DECIMALS) + 0.0  # adding 0 turns -0 into 0
        for window, start in enumerate(self._windows.starts[: self._windows.count]):
            wealth = self._wealth[window]
            succeeded = not scaled.fails(wealth)[-1]
            held = weights[window][:, wealth[:-1] >= 0].tolist()
            taken, taken_year = self._taken.get(window, (None, None))
            yield BacktestPath(
                start=f"{start.year:04}-{start.month:02}",
                start_year=start.year,
                succeeded=succeeded,
                failure_year=None if succeeded else failure_years[window],
                success_probability=chances[window],
                funded_share=scaled.funded_share(shortfalls[window]),
                wealth=scaled.money(np.maximum(wealth, 0.0)),
                weights=dict(zip(scaled.terms.assets, held, strict=True)),
                spending=scaled.money(self._spending[window]) if self._adaptive else None,
                turnover=scaled.turnover(sold[window], invested[window]),
                goals=Funding(scaled.terms.goals, self._paid[..., window], self._due).in_all(),
                taken=taken,
                taken_year=taken_year,
            )
