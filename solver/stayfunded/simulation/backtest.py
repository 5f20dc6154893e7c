"""How it would have gone: strategies compared over every rolling window of a history."""

from collections.abc import Iterator

from stayfunded.engines.contract import Solve
from stayfunded.engines.dispatch import solve
from stayfunded.plans.warnings import plan_warnings
from stayfunded.progress import Progress, ignore_progress, stage
from stayfunded.simulation.paths.courses import course_of
from stayfunded.simulation.paths.ledger import Ledger
from stayfunded.simulation.paths.markets import given_luck
from stayfunded.simulation.paths.record import Record
from stayfunded.simulation.paths.walk import Walk
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.results.backtest import BacktestedStrategy, BacktestResult
from stayfunded.simulation.strategies import strategy_warnings

_SOLVING = 0.5  # the share of a strategy's time that goes before the first window


def backtest(
    request: BacktestRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> BacktestResult:
    ledger, windows = Ledger(request.plan), request.windows()
    warnings = [
        *plan_warnings(request.plan),
        *strategy_warnings(request.strategies, request.plan),
        *windows.warnings(),
    ]
    lifetimes, chances = ledger.mortality.scenarios(len(windows.starts))
    results, count = [], len(request.strategies)
    for index, strategy in enumerate(request.strategies):
        part = stage(progress, index / count, (index + 1) / count)
        course = course_of(strategy, ledger, solve, stage(part, 0, _SOLVING))
        outlook = (
            course.outlook(ledger.problem.returns) if windows.count < len(windows.starts) else None
        )
        walk = Walk(course.rules, lifetimes, in_full=True, share_in_full=1.0)
        record = Record(strategy, ledger, windows, walk, chances, outlook)
        walking = stage(part, _SOLVING, 1)
        for returns in windows.returns():
            if walk.date in ledger.reported_dates:
                walking(walk.date / ledger.periods)
            walk.advance(given_luck(returns, len(chances)))
            record.add_date()
        results.append(record.result())
        warnings += [*course.warnings, *_late_failures(results[-1], index, count)]
    return BacktestResult(
        years=ledger.years,
        strategies=results,
        read_as=list(windows.history.read_as),
        notes=[*windows.notes(), *_notes(ledger)],
        warnings=list(dict.fromkeys(warnings)),
    )


def _notes(ledger: Ledger) -> Iterator[str]:
    if ledger.problem.states > 1:
        yield (
            "The paths are for a couple who both live. The figures that allow for deaths also"
            " follow each survivor through each window, with that survivor's flows."
        )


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
