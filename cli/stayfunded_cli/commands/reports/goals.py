"""How much of each goal the strategies pay, and how often they take each choice."""

from collections.abc import Mapping, Sequence

from stayfunded.simulation.results.backtest import BacktestedStrategy
from stayfunded.simulation.results.simulation import SimulatedStrategy
from stayfunded_cli.commands.display import count_of_years, say, share, show_table
from stayfunded_cli.commands.strategies import caption


def show_goals_and_choices(outcomes: Sequence[SimulatedStrategy | BacktestedStrategy]) -> None:
    if names := [goal.name for goal in outcomes[0].goals]:
        show_table(
            ["Share of each goal paid", *names],
            (
                [caption(outcome.strategy), *(share(goal.funded_share) for goal in outcome.goals)]
                for outcome in outcomes
            ),
        )
    if names := [choice.name for choice in outcomes[0].choices]:
        show_table(
            ["Chance that each choice is taken", *names],
            (
                [caption(outcome.strategy), *(share(it.probability) for it in outcome.choices)]
                for outcome in outcomes
            ),
        )


def show_goals_by_year(years: Mapping[float, Mapping[str, float]]) -> None:
    """A line for each goal that is due in several years. --json has every year."""
    by_goal: dict[str, list[str]] = {}
    for year, shares in years.items():
        for name, paid in shares.items():
            by_goal.setdefault(name, []).append(f"{share(paid, 0)} in year {count_of_years(year)}")
    for name, paid_in in by_goal.items():
        if len(paid_in) > 1:
            shown = dict.fromkeys([paid_in[0], paid_in[len(paid_in) // 2], paid_in[-1]])
            say(f"Paid of {name}: {', '.join(shown)}")
