"""Short random problems with every kind of state and quantity."""

import numpy as np

from tests.solver.plans_to_solve import market, problem_of

YEARS = 8


def random_plan(seed, *, plain=False):
    """A `plain` one has one curve a period, and weighs only its failure."""
    random = np.random.default_rng(seed)

    def sometimes(chance):
        return not plain and random.random() < chance

    tails = [
        {},
        {"distribution": "lognormal"},
        {"distribution": "student_t", "degrees_of_freedom": 5},
    ]
    funds = (
        (random.uniform(0.03, 0.08), random.uniform(0.12, 0.25)),
        (0.01, random.uniform(0.04, 0.07)),
    )
    plan = {
        "years": YEARS,
        "periods_per_year": int(random.choice([1, 1, 2])),
        "lives": [{"name": "him", "age": int(random.integers(70, 90)), "sex": "male"}],
        "withdrawals": [{"amount": 1.4, "growth": random.uniform(-0.03, 0.03)}],
        "deposits": [{"amount": random.uniform(0.2, 1.6), "first_year": 3, "last_year": 5}],
        "target_wealth": random.choice([0, random.uniform(1, 4)]),
        "market": market(*funds, **tails[seed % 3]),
    }
    if sometimes(0.4):
        plan["lives"].append({"name": "her", "age": 75, "sex": "female"})
        plan["withdrawals"][0]["survivor_share"] = 0.7
    if random.random() < 0.6 or len(plan["lives"]) > 1:
        listed = [{"name": str(a), "weights": {"a": a, "b": 1 - a}} for a in (0.1, 0.5, 1)]
        rules = {
            "trading_cost": random.choice([0.002, 0.03]),
            "max_step": int(random.integers(1, 3)),
        }
        plan["allocation"] = {"portfolios": listed} | (rules if sometimes(0.5) else {})
    if sometimes(0.6):
        plan["goals"] = [
            {
                "name": "gift",
                "amount": random.uniform(1, 3),
                "year": int(random.integers(YEARS + 1)),
            },
            {"name": "trips", "amount": 0.3, "last_year": 4, "importance": 0.05},
        ]
    if sometimes(0.4):
        plan["shortfall_weight"] = random.choice([0.5, 1])
    if plan["target_wealth"] and sometimes(0.5):
        plan["target_importance"] = 0.2
    if sometimes(0.5):
        prices = random.uniform(0.6, 0.9) * 0.7 * np.arange(YEARS + 1, 0, -1)
        income = {"deposits": [{"amount": 0.7}], "price": prices.tolist(), "last_year": 3}
        lump = {"proceeds": random.uniform(1, 2), "reluctance": 0.15}
        plan["choices"] = [{"name": "income"} | income, {"name": "lump"} | lump]
    return plan


def random_problem(seed, *, plain=False):
    return problem_of(random_plan(seed, plain=plain))
