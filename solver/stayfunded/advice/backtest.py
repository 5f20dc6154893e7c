"""How it would have gone: strategies compared over every rolling window of a history."""

from collections.abc import Iterator

import numpy as np

from stayfunded.advice.paths.courses import course_of, course_warnings
from stayfunded.advice.paths.ledger import WEIGHT_DECIMALS, Ledger
from stayfunded.advice.paths.walk import Moment, walk
from stayfunded.advice.requests.backtest import BacktestRequest
from stayfunded.advice.results.backtest import BacktestedStrategy, BacktestPath, BacktestResult
from stayfunded.advice.solving import Solve
from stayfunded.advice.strategies import (
    AdaptiveSpendingStrategy,
    Strategy,
    strategy_warnings,
)
from stayfunded.advice.windows import Windows
from stayfunded.plans.warnings import plan_warnings
from stayfunded.progress import Progress, ignore_progress, stage
from stayfunded.recursion.solve import solve

_SOLVING = 0.9  # the share of a strategy's time that goes before the first window


def backtest(
    request: BacktestRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> BacktestResult:
    ledger, windows = Ledger(request.plan), request.windows()
    warnings = [
        *plan_warnings(request.plan),
        *strategy_warnings(request.strategies, request.plan),
        *windows.history.warnings,
    ]
    results, count, assets = [], len(request.strategies), len(ledger.terms.assets)
    for index, strategy in enumerate(request.strategies):
        part = stage(progress, index / count, (index + 1) / count)
        course = course_of(strategy, ledger, solve, stage(part, 0, _SOLVING))
        record = _Record(strategy, ledger, windows)
        for moment in walk(
            course, windows.returns(), assets, windows.count, stage(part, _SOLVING, 1)
        ):
            record.add(moment)
        results.append(record.result(moment))
        warnings += course_warnings(course)
    return BacktestResult(
        years=ledger.years,
        strategies=results,
        notes=list(windows.notes()),
        warnings=list(dict.fromkeys(warnings)),
    )


class _Record:
    """One strategy's windows at each reported date."""

    def __init__(self, strategy: Strategy, ledger: Ledger, windows: Windows) -> None:
        self._strategy, self._ledger, self._starts = strategy, ledger, windows.starts
        self._adaptive = isinstance(strategy, AdaptiveSpendingStrategy)
        count, rows = windows.count, len(ledger.reported_dates)
        self._wealth, self._spending = np.zeros((count, rows)), np.zeros((count, rows))
        self._weights = np.zeros((count, len(ledger.terms.assets), rows - 1))
        self._below_plan = np.zeros(count, bool)
        # Of dying, or reaching the horizon, at a date when the plan is and is not met.
        self._success_chance, self._failure_chance = np.zeros(count), np.zeros(count)

    def add(self, moment: Moment) -> None:
        ledger, date = self._ledger, moment.date
        met = moment.wealth >= ledger.target
        self._success_chance += ledger.last_date_chances[date] * met
        self._failure_chance += ledger.last_date_chances[date] * ~met
        row = ledger.row_of(date)
        if date == ledger.reported_dates[row]:
            self._wealth[:, row] = moment.wealth
            if moment.weights is not None:
                self._weights[:, :, row] = moment.weights.T
        if moment.spent is not None:
            self._spending[:, row] += moment.spent
            self._below_plan |= ledger.below_plan(date, moment.spent)

    def result(self, horizon: Moment) -> BacktestedStrategy:
        paths = list(self._paths(horizon))
        return BacktestedStrategy(
            strategy=self._strategy,
            windows=len(paths),
            successes=sum(path.succeeded for path in paths),
            failed_start_years=sorted({path.start_year for path in paths if not path.succeeded}),
            success_rate=sum(path.success_probability for path in paths) / len(paths),
            below_plan_windows=int(self._below_plan.sum()) if self._adaptive else None,
            paths=paths,
        )

    def _paths(self, horizon: Moment) -> Iterator[BacktestPath]:
        ledger = self._ledger
        # The two chances sum to 1 but for rounding. Their ratio makes certainty exact.
        chances = self._success_chance / (self._success_chance + self._failure_chance)
        failure_years = horizon.solvent_dates / ledger.terms.periods_per_year
        weights = self._weights.round(WEIGHT_DECIMALS) + 0.0  # adding 0 turns -0 into 0
        for window, start in enumerate(self._starts):
            wealth = self._wealth[window]
            succeeded = bool(wealth[-1] >= ledger.target)
            held = weights[window][:, wealth[:-1] >= 0].tolist()
            yield BacktestPath(
                start=f"{start.year:04}-{start.month:02}",
                start_year=start.year,
                succeeded=succeeded,
                failure_year=None if succeeded else failure_years[window],
                success_probability=chances[window],
                wealth=ledger.money(np.maximum(wealth, 0.0)),
                weights=dict(zip(ledger.terms.assets, held, strict=True)),
                spending=ledger.money(self._spending[window]) if self._adaptive else None,
            )
