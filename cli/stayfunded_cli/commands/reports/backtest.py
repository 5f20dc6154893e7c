"""Strategies over the windows of a history."""

from statistics import median

from stayfunded.advice.results.backtest import BacktestedStrategy, BacktestResult
from stayfunded_cli.commands.display import (
    chance,
    money,
    say,
    show_remarks,
    show_table,
    show_warnings,
)
from stayfunded_cli.commands.strategies import caption


def show_backtest(result: BacktestResult) -> None:
    paths = result.strategies[0].paths
    say(f"{len(paths):,} windows, starting from {paths[0].start} to {paths[-1].start}", "bold")
    show_table(
        ["Strategy", "Successes", "Success rate", "Least left", "Median left"],
        map(_figures, result.strategies),
    )
    say()
    for outcome in result.strategies:
        starts = ", ".join(map(str, outcome.failed_start_years))
        verdict = f"fails from {starts}" if starts else "never fails"
        if outcome.below_plan_windows is not None:
            verdict += f"; windows with less spent than planned: {outcome.below_plan_windows:,}"
        say(f"{caption(outcome.strategy)}: {verdict}")
    show_remarks("Note", result.notes)
    show_warnings(result.warnings)


def _figures(outcome: BacktestedStrategy) -> list[str]:
    left = [path.wealth[-1] for path in outcome.paths]
    largest = max(max(path.wealth) for path in outcome.paths)
    return [
        caption(outcome.strategy),
        f"{outcome.successes:,} of {outcome.windows:,}",
        chance(outcome.success_rate),
        money(min(left), largest),
        money(median(left), largest),
    ]
