"""A solved plan, or a look-up in it."""

from stayfunded.policy import Allocation
from stayfunded.summary import PolicyResult
from stayfunded_cli.commands.display import (
    chance,
    count_of_years,
    money,
    say,
    share,
    show_table,
    show_warnings,
)


def show_policy(result: PolicyResult) -> None:
    show_allocation(
        Allocation(
            weights=result.weights,
            success_probability=result.success_probability,
            safe_wealth=result.safe_wealth,
            portfolio=result.portfolio,
        )
    )
    say()
    say(f"Years to the horizon: {count_of_years(result.years)}")
    say(f"Policy id: {result.policy_id}")
    show_warnings(result.warnings)


def show_allocation(allocation: Allocation) -> None:
    say(f"Chance of success: {chance(allocation['success_probability'])}", "bold")
    if (safe_wealth := allocation["safe_wealth"]) is None:
        say("No balance makes success certain.")
    else:
        say(f"Certain from a balance of: {money(safe_wealth)}")
    if allocation["portfolio"] is not None:
        say(f"Portfolio to hold: {allocation['portfolio']}")
    weights = allocation["weights"].items()
    show_table(["Asset", "Hold"], ([asset, share(weight)] for asset, weight in weights))
