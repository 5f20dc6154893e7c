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
            take=result.take,
        ),
        has_goals=bool(result.goals),
        can_choose=bool(result.choices),
    )
    if result.choices:
        chances = ([choice.name, share(choice.probability)] for choice in result.choices)
        show_table(["Choice", "Chance of being taken"], chances)
    if result.goals:
        rows = ([goal.name, share(goal.funded_share)] for goal in result.goals)
        show_table(["Goal", "Expected to be paid"], rows)
    say()
    if result.funded_share is not None:
        say(f"Expected share paid of all that is owed: {chance(result.funded_share)}")
    if result.target_probability is not None:
        say(f"Chance of leaving the target: {chance(result.target_probability)}")
    say(f"Years to the horizon: {count_of_years(result.years)}")
    say(f"Policy id: {result.policy_id}")
    show_warnings(result.warnings)


def show_allocation(
    allocation: Allocation, *, has_goals: bool, can_choose: bool, confidence: float | None = None
) -> None:
    say(f"Chance of success: {chance(allocation['success_probability'])}", "bold")
    unaided = " without a choice" if can_choose else ""
    if (safe_wealth := allocation["safe_wealth"]) is None:
        say(f"No balance makes success certain{unaided}.")
    else:
        covered = ", with every goal," if has_goals else ""
        say(f"Certain{unaided}{covered} from a balance of: {money(safe_wealth)}")
    if confidence is not None:
        needed, wanted = allocation["wealth_for_confidence"], f"{confidence * 100:g}%"
        if needed is None:
            say(f"No balance gives a chance of {wanted}.")
        else:
            say(f"Least balance with a chance of {wanted}: {money(needed)}")
    if can_choose:
        say(f"Choice to take now: {allocation['take'] or 'none'}")
    if has_goals:
        say(f"Goals to pay now: {', '.join(allocation['pay']) or 'none'}")
    if allocation["portfolio"] is not None:
        say(f"Portfolio to hold: {allocation['portfolio']}")
    if "advice_holds_between" in allocation:
        low, high = allocation["advice_holds_between"]
        upper = "upwards" if high is None else f"to {money(high)}"
        say(f"The portfolio, goals and choice stay the same from {money(low or 0.0)} {upper}.")
    weights = allocation["weights"].items()
    show_table(["Asset", "Hold"], ([asset, share(weight)] for asset, weight in weights))
