"""How it would have gone: strategies compared over every rolling window of a history."""

from collections.abc import Iterator

from stayfunded.engines.contract import Solve
from stayfunded.engines.dispatch import solve
from stayfunded.plans.warnings import plan_warnings
from stayfunded.progress import Progress, ignore_progress, stage
from stayfunded.simulation.paths.compiled import compile_strategy
from stayfunded.simulation.paths.markets import given_returns
from stayfunded.simulation.paths.record import Record
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.paths.walk import Walk
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.results.backtest import BacktestedStrategy, BacktestResult
from stayfunded.simulation.strategies import Strategy, strategy_warnings
from stayfunded.simulation.windows import Windows

_SOLVING = 0.5  # the share of a strategy's time that goes before the first window


def backtest(
    request: BacktestRequest, solve: Solve = solve, progress: Progress = ignore_progress
) -> BacktestResult:
    scaled, windows = ScaledPlan(request.plan), request.windows()
    warnings = [
        *plan_warnings(request.plan),
        *strategy_warnings(request.strategies, request.plan),
        *windows.warnings(),
    ]
    results, count = [], len(request.strategies)
    for index, strategy in enumerate(request.strategies):
        part = stage(progress, index / count, (index + 1) / count)
        result, own_warnings = _backtest_one(strategy, scaled, windows, solve, part)
        results.append(result)
        warnings += [*own_warnings, *_late_failures(result, index, count)]
    return BacktestResult(
        years=scaled.years,
        strategies=results,
        read_as=list(windows.history.read_as),
        notes=[*windows.notes(), *_notes(scaled)],
        warnings=list(dict.fromkeys(warnings)),
    )


def _backtest_one(
    strategy: Strategy, scaled: ScaledPlan, windows: Windows, solve: Solve, progress: Progress
) -> tuple[BacktestedStrategy, list[str]]:
    # Only the windows that the history cuts short need exact chances.
    market = scaled.problem.returns if windows.count < len(windows.starts) else None
    rules, policy, warnings = compile_strategy(
        strategy, scaled, market, solve, stage(progress, 0, _SOLVING)
    )
    lifetimes, chances = scaled.mortality.scenarios(len(windows.starts))
    walk = Walk(rules, lifetimes, to_horizon=True, share_to_horizon=1.0)
    record = Record(strategy, scaled, windows, walk, chances, policy)
    walking = stage(progress, _SOLVING, 1)
    for returns in windows.returns():
        if walk.date in scaled.reported_dates:
            walking(walk.date / scaled.periods)
        walk.advance(given_returns(returns, len(chances)))
        record.add_date()
    return record.result(), warnings


def _notes(scaled: ScaledPlan) -> Iterator[str]:
    if scaled.states.lives > 1:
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
