"""A solved plan, or a look-up in it."""

from stayfunded.policy.policy import Allocation
from stayfunded.policy.summary import PolicyResult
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
            pay=result.pay,
        ),
        has_goals=bool(result.goals),
    )
    if result.goals:
        rows = ([goal.name, share(goal.funded_share)] for goal in result.goals)
        show_table(["Goal", "Expected to be paid"], rows)
    say()
    say(f"Years to the horizon: {count_of_years(result.years)}")
    say(f"Policy id: {result.policy_id}")
    show_warnings(result.warnings)


def show_allocation(
    allocation: Allocation, *, has_goals: bool, confidence: float | None = None
) -> None:
    say(f"Chance of success: {chance(allocation['success_probability'])}", "bold")
    if (safe_wealth := allocation["safe_wealth"]) is None:
        say("No balance makes success certain.")
    else:
        covered = ", with every goal," if has_goals else ""
        say(f"Certain{covered} from a balance of: {money(safe_wealth)}")
    if confidence is not None:
        needed, wanted = allocation["wealth_for_confidence"], f"{confidence * 100:g}%"
        if needed is None:
            say(f"No balance gives a chance of {wanted}.")
        else:
            say(f"Least balance with a chance of {wanted}: {money(needed)}")
    if has_goals:
        say(f"Goals to pay now: {', '.join(allocation['pay']) or 'none'}")
    if allocation["portfolio"] is not None:
        say(f"Portfolio to hold: {allocation['portfolio']}")
    weights = allocation["weights"].items()
    show_table(["Asset", "Hold"], ([asset, share(weight)] for asset, weight in weights))
