"""What it takes to reach a confidence."""

from stayfunded.goal_seek.result import GoalSeekResult
from stayfunded.plans.mistakes import quoted
from stayfunded_cli.commands.display import chance, say, show_warnings


def show_goal_seek(result: GoalSeekResult) -> None:
    say(result.message, "bold")
    say()
    say(f"Chance of success as planned: {chance(result.current_probability)}")
    if result.outcome == "unreachable":
        say(f"The best that was found: {chance(result.success_probability)}")
    elif result.value is not None:
        say(f"With that value: {chance(result.success_probability)}")
    for goal in result.goals:
        say(f"Funded share of {quoted(goal.name)}: {chance(goal.funded_share)}")
    for choice in result.choices:
        when = (
            "now"
            if choice.name == result.take
            else f"with a chance of {chance(choice.probability)}"
        )
        say(f"The choice {quoted(choice.name)} is taken {when}.")
    show_warnings(result.warnings)
