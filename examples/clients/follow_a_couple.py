"""Two years of one account: a plan, monthly rebalancing, a death, and the next year's plan.

Usage: python follow_a_couple.py

The balances, prices and the death are made up. A real front end reads them from its own records.
"""

import json
from pathlib import Path
from typing import Any

import httpx
from solve_and_look_up import call, connect, run_job

PLAN = json.loads((Path(__file__).parents[1] / "plans/live-couple.json").read_bytes())

# On the first of each month, after that day's flows, in thousands of that day's money.
BALANCES = {
    2027: [946, 951, 930, 871, 815, 790, 802, 811, 829, 846, 858, 871],
    2028: [884, 897, 921, 934, 929, 951, 968, 962, 985, 1004, 1011, 1026],
}
MONTHLY_INFLATION = 0.0025
DEATH, SURVIVOR = "2027-08-19", "second"


def rebalance_for_a_year(client: httpx.Client, plan: Any, year: int) -> str:
    """Follow a plan through its first year. Gives the portfolio that is held at the end."""
    policy = run_job(client, "/v1/policies", plan)
    print(f"Plan of {plan['start_date']}: {policy['policy_id']}")
    for warning in policy["warnings"]:
        print(f"Warning: {warning}")
    held: str = plan["allocation"]["current"]
    for month, thousands in enumerate(BALANCES[year]):
        today = f"{year}-{month + 1:02}-01"
        query = {
            "date": today,
            "wealth": 1000 * thousands,
            "price_level": (1 + MONTHLY_INFLATION) ** month,
            "current": held,
            "confidence": 0.9,
        }
        if today > DEATH:
            query["alive"] = SURVIVOR  # the policy has a table for her: no new plan is needed yet
        found = call(client, "GET", f"/v1/policies/{policy['policy_id']}/allocation", params=query)
        step = "keep" if found["portfolio"] == held else "move to"
        held = found["portfolio"]
        print(
            f"{today}  {query['wealth']:>9,}  {found['success_probability']:.1%}"
            f"  (90% takes {round(found['wealth_for_confidence'], -3):,.0f})  {step} {held}"
        )
    return held


def next_years_plan(plan: Any, year: int, held: str) -> Any:
    """The same dates and ages. Only the start, the money and who is alive have changed."""
    prices = (1 + MONTHLY_INFLATION) ** 12
    deposits, withdrawals = (
        [left for stream in plan[side] if (left := for_survivor(stream, prices))]
        for side in ("deposits", "withdrawals")
    )
    # `initial_wealth` is the balance before the day's flows. Her own pension starts in February.
    spent = sum(stream["amount"] for stream in withdrawals) / (1 - plan["tax_rate"]) / 12
    received = sum(stream["amount"] for stream in deposits if "life" not in stream) / 12
    return plan | {
        "start_date": f"{year}-01-01",
        "initial_wealth": round(1000 * BALANCES[year][0] + spent - received),
        "lives": [life for life in plan["lives"] if life["name"] == SURVIVOR],
        "deposits": deposits,
        "withdrawals": withdrawals,
        "allocation": plan["allocation"] | {"current": held},
    }


def for_survivor(stream: Any, prices: float) -> Any:
    """What is left of a stream, in the new year's money."""
    if stream.get("life") == SURVIVOR:
        return stream | {"amount": round(stream["amount"] * prices)}
    # The others were all running, and now belong to the household of one.
    share = stream.get("survivor_share", 0 if "life" in stream else 1)
    return share and {"name": stream["name"], "amount": round(stream["amount"] * share * prices)}


def main() -> None:
    with connect() as client:
        held = rebalance_for_a_year(client, PLAN, 2027)
        rebalance_for_a_year(client, next_years_plan(PLAN, 2028, held), 2028)


if __name__ == "__main__":
    main()
