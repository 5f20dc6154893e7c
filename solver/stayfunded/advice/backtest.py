"""How it would have gone: strategies compared over every rolling window of a history."""

from collections.abc import Iterator

import numpy as np

from stayfunded.advice.paths.courses import (
    PolicyCourse,
    ScheduledCourse,
    course_of,
    course_warnings,
)
from stayfunded.advice.paths.ledger import WEIGHT_DECIMALS, Ledger
from stayfunded.advice.paths.walk import Course, Moment, walk
from stayfunded.advice.requests.backtest import BacktestRequest
from stayfunded.advice.results.backtest import (
    BacktestedStrategy,
    BacktestPath,
    BacktestResult,
    UnfinishedWindow,
)
from stayfunded.advice.solving import Solve
from stayfunded.advice.strategies import (
    AdaptiveSpendingStrategy,
    Strategy,
    strategy_warnings,
)
from stayfunded.advice.windows import Windows
from stayfunded.plans.warnings import plan_warnings
from stayfunded.policy import Policy
from stayfunded.progress import Progress, ignore_progress, stage
from stayfunded.recursion.solve import evaluate, solve

_SOLVING = 0.9  # the share of a strategy's time that goes before the first window


def backtest(
    request: BacktestRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> BacktestResult:
    ledger, windows = Ledger(request.plan), request.windows()
    warnings = [
        *plan_warnings(request.plan),
        *strategy_warnings(request.strategies, request.plan),
        *windows.warnings(),
    ]
    results, count, assets = [], len(request.strategies), len(ledger.terms.assets)
    for index, strategy in enumerate(request.strategies):
        part = stage(progress, index / count, (index + 1) / count)
        course = course_of(strategy, ledger, solve, stage(part, 0, _SOLVING))
        policy = _policy_of(course, ledger, stage(part, 0, _SOLVING))
        record = _Record(strategy, ledger, windows, policy)
        for moment in walk(
            course, windows.returns(), assets, len(windows.starts), stage(part, _SOLVING, 1)
        ):
            record.add(moment)
        results.append(record.result(moment))
        warnings += [*course_warnings(course), *_late_failures(results[-1], index, count)]
    return BacktestResult(
        years=ledger.years,
        strategies=results,
        notes=list(windows.notes()),
        warnings=list(dict.fromkeys(warnings)),
    )


def _policy_of(course: Course, ledger: Ledger, progress: Progress) -> Policy | None:
    """What gives the strategy's chance from any date and wealth, in the ledger's units."""
    terms = ledger.terms._replace(scale=1.0)
    if isinstance(course, PolicyCourse):
        return Policy(course.table, terms)
    if isinstance(course, ScheduledCourse):
        return Policy(evaluate(ledger.problem, course.schedule, progress), terms)
    return None


def _late_failures(outcome: BacktestedStrategy, index: int, strategies: int) -> Iterator[str]:
    failed = [window for window in outcome.unfinished if window.failed]
    if failed:
        name = f"`{outcome.strategy.kind}`"
        name = f"Strategy {index + 1} ({name})" if strategies > 1 else f"The {name} strategy"
        years = ", ".join(map(str, sorted({window.start_year for window in failed})))
        yield (
            f"{name} has already run out in {len(failed)} of the {len(outcome.unfinished)} later"
            f" windows that the history cuts short, from {years}. They are in `unfinished`, and"
            " `successes` and `success_rate` leave them out."
        )


class _Record:
    """One strategy's windows at each reported date."""

    def __init__(
        self, strategy: Strategy, ledger: Ledger, windows: Windows, policy: Policy | None
    ) -> None:
        self._strategy, self._ledger, self._windows = strategy, ledger, windows
        self._policy = policy
        self._unfinished: list[UnfinishedWindow] = []
        self._adaptive = isinstance(strategy, AdaptiveSpendingStrategy)
        count, rows = windows.count, len(ledger.reported_dates)
        self._wealth, self._spending = np.zeros((count, rows)), np.zeros((count, rows))
        self._weights = np.zeros((count, len(ledger.terms.assets), rows - 1))
        self._below_plan = np.zeros(count, bool)
        # Of dying, or reaching the horizon, at a date when the plan is and is not met.
        self._success_chance, self._failure_chance = np.zeros(count), np.zeros(count)

    def add(self, moment: Moment) -> None:
        ledger, date, count = self._ledger, moment.date, self._windows.count
        if date < ledger.periods:
            ending = np.flatnonzero(self._windows.lengths == date).tolist()
            self._unfinished[:0] = [self._cut_short(window, moment) for window in ending]
        met = moment.wealth[:count] >= ledger.target
        self._success_chance += ledger.last_date_chances[date] * met
        self._failure_chance += ledger.last_date_chances[date] * ~met
        row = ledger.row_of(date)
        if date == ledger.reported_dates[row]:
            self._wealth[:, row] = moment.wealth[:count]
            if moment.weights is not None:
                self._weights[:, :, row] = moment.weights.T[:count]
        if moment.spent is not None:
            self._spending[:, row] += moment.spent[:count]
            self._below_plan |= ledger.below_plan(date, moment.spent[:count])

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
            unfinished=self._unfinished,
        )

    def _cut_short(self, window: int, last: Moment) -> UnfinishedWindow:
        start, per_year = self._windows.starts[window], self._ledger.terms.periods_per_year
        wealth = float(last.wealth[window])
        failed, chance = wealth < 0, None
        if failed:
            chance = 0.0
        elif self._policy is not None:
            chance = self._policy.at_period(last.date, wealth)["success_probability"]
        return UnfinishedWindow(
            start=f"{start.year:04}-{start.month:02}",
            start_year=start.year,
            years=last.date / per_year,
            failed=failed,
            failure_year=last.solvent_dates[window] / per_year if failed else None,
            wealth=self._ledger.money(max(wealth, 0.0)),
            success_probability=chance,
        )

    def _paths(self, horizon: Moment) -> Iterator[BacktestPath]:
        ledger = self._ledger
        # The two chances sum to 1 but for rounding. Their ratio makes certainty exact.
        chances = self._success_chance / (self._success_chance + self._failure_chance)
        failure_years = horizon.solvent_dates / ledger.terms.periods_per_year
        weights = self._weights.round(WEIGHT_DECIMALS) + 0.0  # adding 0 turns -0 into 0
        for window, start in enumerate(self._windows.starts[: self._windows.count]):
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
