"""Simulated strategies: side by side, then each through the years."""

from itertools import accumulate

from stayfunded.simulation.results.simulation import (
    SimulatedStrategy,
    SimulatedYear,
    SimulationResult,
)
from stayfunded_cli.commands.display import (
    chance,
    count_of_years,
    money,
    say,
    share,
    show_table,
    show_warnings,
)
from stayfunded_cli.commands.reports.goals import show_goals_and_choices, show_goals_by_year
from stayfunded_cli.commands.strategies import caption

_MOST_DATES = 13  # rows of a strategy's table; --json has every year


def show_simulation(result: SimulationResult) -> None:
    say(f"{result.paths:,} simulated paths, seed {result.seed}", "bold")
    largest = max(date.wealth.p50 for outcome in result.strategies for date in outcome.by_year)
    show_table(
        ["Strategy", "Success", "Std. error", "Exact", "Funded", "Median left", "Turnover"],
        (
            [
                caption(outcome.strategy),
                chance(outcome.success_probability),
                share(outcome.standard_error, 2),
                "-" if outcome.exact_probability is None else chance(outcome.exact_probability),
                chance(outcome.funded_share or 0.0),
                money(outcome.final_wealth.p50, largest),
                share(outcome.turnover or 0.0, 0),
            ]
            for outcome in result.strategies
        ),
    )
    show_goals_and_choices(result.strategies)
    for outcome in result.strategies:
        _show_strategy(outcome, largest)
    show_warnings(result.warnings)


def _show_strategy(outcome: SimulatedStrategy, largest: float) -> None:
    say()
    say(caption(outcome.strategy), "bold")
    if (failures := outcome.failures) is None:
        say("No path fails.")
    else:
        say(
            f"The median failure comes in year {count_of_years(failures.year.p50)}, and the median"
            f" spending missed is {money(failures.missed_spending.p50, largest)}."
        )
        if failures.years_unfunded and failures.years_unfunded.p50:
            say(f"Median years without money: {count_of_years(failures.years_unfunded.p50)}")
    if outcome.target_probability not in (None, outcome.success_probability):
        say(f"Chance of leaving the target: {chance(outcome.target_probability or 0.0)}")
    if outcome.below_plan_probability is not None:
        say(f"Chance of ever spending less than planned: {chance(outcome.below_plan_probability)}")
    *earlier, horizon = outcome.by_year
    step = next(step for step in (1, 2, 5, 10) if len(earlier) <= step * (_MOST_DATES - 1))
    rows = [_figures(date, largest) for date in [*earlier[::step], horizon]]
    if outcome.choices:
        taken = [*accumulate(sum(date.choices.values()) for date in outcome.by_year)]
        for row, so_far in zip(rows, [*taken[:-1:step], taken[-1]], strict=True):
            row["Has chosen"] = share(so_far, 0)
    show_table(list(rows[0]), ([row.get(title, "-") for title in rows[0]] for row in rows))
    show_goals_by_year({date.year: date.goals for date in outcome.by_year})


def _figures(date: SimulatedYear, largest: float) -> dict[str, str]:
    figures = {"Year": count_of_years(date.year)}
    if date.age is not None:
        figures |= {"Age": count_of_years(date.age), "Alive": share(date.alive_probability, 0)}
    figures |= {
        "Failed": chance(date.failed_probability),
        "Wealth 5%": money(date.wealth.p5, largest),
        "Median": money(date.wealth.p50, largest),
        "95%": money(date.wealth.p95, largest),
    }
    if date.spending is not None:
        figures |= {
            "Spends 5%": money(date.spending.p5, largest),
            "Spends 50%": money(date.spending.p50, largest),
        }
    return figures
