"""Seeded random plans, far from the examples."""

from typing import Any

import numpy as np

Json = dict[str, Any]


def random_plan(seed: int, most_periods: int = 480) -> Json:
    random = np.random.default_rng(seed)
    years = int(
        random.choice([random.integers(1, 8), random.integers(1, 50), random.integers(1, 121)])
    )
    per_year = int(random.choice([1, 1, 1, 1, 2, 4, 12]))
    per_year = per_year if years * per_year <= most_periods else 1
    years = min(years, most_periods)
    plan: Json = {
        "years": years,
        "periods_per_year": per_year,
        **_schedule(random, years, per_year),
    }
    if random.random() < 0.4:
        oldest = min(120 - years, 95)
        plan["lives"] = [
            {"age": int(random.integers(max(oldest - 40, 0), oldest + 1)), "sex": sex}
            for sex in ["female", "male"][: random.integers(1, 3)]
        ]
    plan["market"] = random_market(random)
    plan["allocation"] = _allocation(random, [asset["name"] for asset in plan["market"]["assets"]])
    return plan


def random_plan_for_life(seed: int, youngest: int = 45) -> Json:
    """With lives and several periods a year: for life, or for a term."""
    random = np.random.default_rng([seed, 1])
    age, per_year = int(random.integers(youngest, 96)), int(random.choice([2, 4, 12, 12]))
    years = 120 - age if random.random() < 0.7 else int(random.integers(2, 121 - age))
    lives = [{"age": age + 2 * index, "sex": sex} for index, sex in enumerate(["female", "male"])]
    schedule = _schedule(random, min(years, 30), per_year)
    market = random_market(random)
    return {
        **schedule,
        "years": years,
        "periods_per_year": per_year,
        "lives": lives[: random.integers(1, 3)],
        "market": market,
        "allocation": _allocation(random, [asset["name"] for asset in market["assets"]]),
    }


def random_plan_with_goals(seed: int) -> Json:
    """A person or a couple on ordinary funds, with one to four goals of any size and importance."""
    random = np.random.default_rng([seed, 2])
    per_year = int(random.choice([1, 1, 1, 2, 4, 12]))
    age, years = int(random.integers(50, 80)), 25 if per_year < 4 else 12
    lives = [
        {"name": sex, "age": age - 3 * index, "sex": sex}
        for index, sex in enumerate(["male", "female"][: random.integers(1, 3)])
    ]
    bond = {"mean": 0.015, "volatility": 0.05} if seed % 2 else {"mean": 0.005, "volatility": 0}
    stock = {"mean": random.uniform(0.04, 0.08), "volatility": random.uniform(0.13, 0.2)}
    plan: Json = {
        "periods_per_year": per_year,
        "initial_wealth": random.uniform(8, 22),
        "lives": lives,
        "withdrawals": [{"amount": 1.5, "first_year": int(random.choice([0, 1, 6]))}],
        "deposits": [{"amount": random.uniform(0.3, 0.9), "first_year": int(random.integers(8))}],
        "market": {
            "assets": [{"name": "stock"} | stock, {"name": "bond"} | bond],
            "correlations": [[1, 0], [0, 1]],
        },
        "essentials_confidence": float(random.choice([0, 0.5, 0.8, 0.8, 0.95])),
        "goals": [],
    }
    if len(lives) > 1:
        plan["withdrawals"][0]["survivor_share"] = 0.7
    for index in range(random.integers(1, 5)):
        year, goal = int(random.integers(1, years)), {"name": f"goal{index}"}
        when = {"amount": random.uniform(0.3, 3), "year": year}
        if random.random() < 0.4:
            when = {"amount": random.uniform(0.05, 0.4), "last_year": year}
        plan["goals"].append(goal | when | {"importance": random.choice([0.01, 0.03, 0.1, 0.3, 1])})
    if random.random() < 0.25:
        plan["target_wealth"] = random.uniform(1, 5)
    if random.random() < 0.6:
        shares = np.linspace(random.choice([0, 0.1, 0.2]), 1, random.integers(2, 6)).tolist()
        portfolios = [{"name": str(s), "weights": {"stock": s, "bond": 1 - s}} for s in shares]
        plan["allocation"] = {"portfolios": portfolios}
        if random.random() < 0.4:
            plan["allocation"]["trading_cost"] = float(random.choice([0.002, 0.02]))
    return plan


def random_household(seed: int) -> Json:
    """The same in any market, and with or without each other thing that a policy can weigh."""
    plan, random = random_plan_with_goals(seed), np.random.default_rng([seed, 3])
    market, per_year = plan["market"], plan["periods_per_year"]
    market["distribution"] = str(random.choice(["normal", "normal", "lognormal", "student_t"]))
    if market["distribution"] == "student_t":
        market["degrees_of_freedom"] = float(random.choice([3, 5, 8]))
    if seed % 4 == 1:
        market["assets"][1]["volatility"] = float(random.choice([0.001, 0.003, 0.01]))
    if random.random() < 0.4:
        one_off = {"amount": random.uniform(1, 10), "year": int(random.integers(1, 12))}
        plan["withdrawals"].append(one_off)
    if random.random() < 0.5:
        del plan["goals"], plan["essentials_confidence"]
    if random.random() < 0.2:
        plan["shortfall_weight"] = float(random.choice([0.3, 1]))
    if "target_wealth" in plan and random.random() < 0.5:
        plan["target_importance"] = float(random.choice([0.03, 0.3]))
    income = {"deposits": [{"amount": random.uniform(0.3, 1.2)}]}
    choices = [
        {"name": "annuity", "annuity": {"rate": 0.015, "load": 0.15}} | income,
        {"name": "downsize", "proceeds": random.uniform(2, 8), "reluctance": 0.1},
    ]
    when = {"last_year": int(random.integers(1, 25 if per_year < 4 else 12))}
    plan["choices"] = [choice | when for choice in choices if random.random() < 0.25]
    return plan


def with_near_cash(plan: Json, seed: int) -> Json:
    """The plan, changed so that about half of its risky funds have a volatility of 1% or less."""
    random = np.random.default_rng(seed + 5)
    for asset in plan["market"]["assets"]:
        if asset["volatility"] and random.random() < 0.5:
            asset["volatility"] = float(random.choice([0.001, 0.003, 0.01]))
            asset["mean"] = float(random.uniform(0, 0.03))
    return plan


def _schedule(random: np.random.Generator, years: int, per_year: int) -> Json:
    start = int(random.integers(1, years + 1)) if random.random() < 0.5 else 1
    plan: Json = {"withdrawals": [], "deposits": []}
    kind = random.choice(["steady", "steady", "lumpy", "goal"])
    if kind == "steady":
        growth = float(random.choice([0, random.uniform(-0.03, 0.03)]))
        plan["withdrawals"].append({"amount": 1, "first_year": start, "growth": growth})
    if kind == "lumpy":
        dates = years * per_year + 1
        flows = random.normal(-0.5, 1, dates) * random.lognormal(0, 1.5, dates)
        flows[:-1] *= random.random(dates - 1) < random.uniform(0.1, 1)
        flows[0], flows[-1] = 0, -abs(flows[-1])
        plan["cash_flows"] = flows.tolist()
    if start > 1:
        plan["deposits"].append({"amount": random.uniform(0.05, 2), "last_year": start - 1})
    if random.random() < 0.2:
        pension = {
            "amount": random.uniform(0.2, 1.2),
            "first_year": int(random.integers(years + 1)),
        }
        plan["deposits"].append(pension)
    if random.random() < 0.2:
        one_off = {"amount": random.uniform(1, 20), "year": int(random.integers(1, years + 1))}
        plan["withdrawals"].append(one_off)
    if kind == "goal" or random.random() < 0.35:
        plan["target_wealth"] = random.lognormal(1.5, 1.2)
    return {**plan, "initial_wealth": random.uniform(0.3, 0.9) * years}


def random_market(random: np.random.Generator, risky: int | None = None) -> Json:
    risky = risky or int(random.choice([1, 1, 1, 2, 3, 5]))
    rate = float(random.choice([0, random.uniform(-0.02, 0.04)]))
    assets: list[Json] = []
    for index in range(risky):
        volatility = float(np.exp(random.uniform(np.log(0.02), np.log(0.5))))
        sharpe = random.choice([0, random.uniform(-0.3, 0), *random.uniform(0, 0.6, 4)])
        mean = rate + min(sharpe * volatility, 0.15)
        assets.append({"name": f"fund{index}", "mean": mean, "volatility": volatility})
    if random.random() < 0.15:
        assets[0]["mean"] = (assets[0]["mean"] + random.normal(0, 0.02, 8)).tolist()
    if random.random() < 0.75:
        assets.append({"name": "cash", "mean": rate, "volatility": 0})
    loadings = random.normal(0.5, 1, (risky, risky + 1))
    correlations = np.eye(len(assets))
    lengths = np.linalg.norm(loadings, axis=1)
    correlations[:risky, :risky] = loadings @ loadings.T / np.outer(lengths, lengths)
    market: Json = {
        "assets": assets,
        "correlations": correlations.round(12).tolist(),
        "distribution": str(random.choice(["normal", "normal", "lognormal", "student_t"])),
        "fee": float(random.choice([0, 0, 0.01])),
    }
    if market["distribution"] == "student_t":
        market["degrees_of_freedom"] = float(random.choice([2.5, 3, 5, 12]))
    return market


def _allocation(random: np.random.Generator, names: list[str]) -> Json:
    allocation: Json = {"surplus": "growth" if random.random() < 0.15 else "safe"}
    kind = random.choice(["open", "open", "capped", "listed"]) if len(names) > 1 else "open"
    if kind == "capped":
        floor = float(random.choice([0, 0, 0.2]))
        allocation["limits"] = {name: {"max": random.uniform(0.3, 0.9)} for name in names[:-1]}
        allocation["limits"][names[0]]["min"] = floor
    if kind == "listed":
        mixes = random.dirichlet(np.ones(len(names)), random.integers(1, 9))
        mixes[0] = np.eye(len(names))[-1] if random.random() < 0.5 else mixes[0]
        allocation["portfolios"] = [
            {"name": f"model{index}", "weights": dict(zip(names, mix.tolist(), strict=True))}
            for index, mix in enumerate(mixes)
        ]
    return allocation
