"""Strategies over the windows of a history."""

from statistics import median

from stayfunded.simulation.results.backtest import BacktestedStrategy, BacktestResult
from stayfunded_cli.commands.display import (
    chance,
    money,
    say,
    share,
    show_remarks,
    show_table,
    show_warnings,
)
from stayfunded_cli.commands.reports.goals import show_goals_and_choices
from stayfunded_cli.commands.strategies import caption


def show_backtest(result: BacktestResult) -> None:
    paths = result.strategies[0].paths
    say(f"{len(paths):,} windows, starting from {paths[0].start} to {paths[-1].start}", "bold")
    show_table(
        [
            "Strategy",
            "Success rate",
            "Funded",
            "Lasts to the horizon",
            "Least left",
            "Median left",
            "Turnover",
        ],
        map(_figures, result.strategies),
    )
    show_goals_and_choices(result.strategies)
    say()
    for outcome in result.strategies:
        say(f"{caption(outcome.strategy)}: {_summary(outcome)}")
    _show_unfinished(result)
    show_remarks("Read as", result.read_as)
    show_remarks("Note", result.notes)
    show_warnings(result.warnings)


def _summary(outcome: BacktestedStrategy) -> str:
    worst = min(outcome.paths, key=lambda path: path.success_probability)
    if any(0 < path.success_probability < 1 for path in outcome.paths):  # so deaths matter
        summary = f"its worst start is {worst.start}, with {chance(worst.success_probability)}"
    elif outcome.failed_start_years:
        summary = f"fails from {', '.join(map(str, outcome.failed_start_years))}"
    elif any(window.failed for window in outcome.unfinished):
        summary = "fails only in later windows"
    else:
        summary = "never fails"
    if outcome.target_probability not in (None, outcome.success_rate):
        summary += f"; leaves the target: {chance(outcome.target_probability or 0.0)}"
    if outcome.below_plan_windows is not None:
        summary += f"; windows with less spent than planned: {outcome.below_plan_windows:,}"
    return summary


def _show_unfinished(result: BacktestResult) -> None:
    if later := result.strategies[0].unfinished:
        say()
        span = f"starting from {later[0].start} to {later[-1].start}"
        say(f"{len(later):,} later windows that the history cuts short, {span}", "bold")
        show_table(
            ["Strategy", "Already failed", "Lowest chance of the others", "Its start"],
            map(_unfinished_figures, result.strategies),
        )


def _unfinished_figures(outcome: BacktestedStrategy) -> list[str]:
    running = [
        (window.success_probability, window.start)
        for window in outcome.unfinished
        if not window.failed and window.success_probability is not None
    ]
    failed = sum(window.failed for window in outcome.unfinished)
    worst = [chance(min(running)[0]), min(running)[1]] if running else ["", ""]
    return [caption(outcome.strategy), f"{failed:,} of {len(outcome.unfinished):,}", *worst]


def _figures(outcome: BacktestedStrategy) -> list[str]:
    left = [path.wealth[-1] for path in outcome.paths]
    largest = max(max(path.wealth) for path in outcome.paths)
    return [
        caption(outcome.strategy),
        chance(outcome.success_rate),
        chance(outcome.funded_share or 0.0),
        f"{outcome.successes:,} of {outcome.windows:,}",
        money(min(left), largest),
        money(median(left), largest),
        share(outcome.turnover or 0.0, 0),
    ]
