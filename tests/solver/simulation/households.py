"""A couple whose plan can take each feature, and a plain simulation of it.

The plain simulation knows the plan's figures by heart, draws every life and asset on its own, and
takes its decisions from the exported table. So it shares no code with the product's.
"""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import stayfunded
from tests.solver.questions import market

VARIED_PLANS = json.loads((Path(__file__).parents[2] / "data/varied-plans.json").read_text())

YEARS = 14
DEATH_RATES = np.array([np.linspace(0.05, 0.3, YEARS), np.linspace(0.02, 0.12, YEARS)])
MEANS, VOLATILITIES, CORRELATION = np.array([0.07, 0.015]), np.array([0.18, 0.05]), 0.2
MIXES = np.array([[n / 4, 1 - n / 4] for n in range(5)])
MODELS = [
    {"name": f"m{n}", "weights": {"stock": stock, "bond": bond}}
    for n, (stock, bond) in enumerate(MIXES.tolist())
]
TAX, COST, TARGET = 0.15, 0.02, 20
FEATURES = [["survivors"], ["tax"], ["held"], ["goals"], ["survivors", "tax", "held", "goals"]]


def couple(*features, **more):
    plan = {
        "initial_wealth": 480,
        "years": YEARS,
        "target_wealth": TARGET,
        "lives": [
            {"name": name, "age": 75, "death_rates": rates}
            for name, rates in zip(["ann", "bo"], DEATH_RATES.tolist(), strict=True)
        ],
        "withdrawals": [{"amount": 70}],
        "deposits": [{"amount": 30}],
        "market": market(
            *zip(["stock", "bond"], MEANS.tolist(), VOLATILITIES.tolist(), strict=True),
            correlations=[[1, CORRELATION], [CORRELATION, 1]],
        ),
    }
    if "survivors" in features:
        plan["withdrawals"][0]["survivor_share"] = 0.8
        plan["deposits"][0] |= {"life": "ann", "survivor_share": 0.25}
    if "tax" in features:
        plan |= {"tax_rate": TAX, "initial_wealth": 620}
    if "held" in features:
        rules = {"current": "m4", "max_step": 1, "trading_cost": COST}
        plan["allocation"] = {"portfolios": MODELS, **rules}
    if "goals" in features:
        plan["essentials_confidence"] = 0.7
        plan["goals"] = [
            {"name": "travel", "amount": 12, "first_year": 1, "last_year": 8, "importance": 0.15},
            {"name": "gift", "amount": 60, "year": 5, "importance": 0.2},
        ]
    return plan | more


def net_withdrawal(features, lives):
    """A year's, from who is alive as [life, path]."""
    spending, pension = np.full(lives.shape[1], 70 / (1 - TAX * ("tax" in features))), 30
    if "survivors" in features:
        spending *= np.where(lives.all(axis=0), 1, 0.8)
        pension *= np.where(lives[0], 1, 0.25)
    return spending - pension


def step(features, decide, year, lives, wealth, held):
    """A date's flow and goals, then the choice: (wealth, paid and due by goal, stock share)."""
    both, taxed = lives.all(axis=0), 1 / (1 - TAX) if "tax" in features else 1
    wealth = wealth - net_withdrawal(features, lives)
    due = np.array([12 * (1 <= year <= 8), 60 * (year == 5)]) * taxed * ("goals" in features)
    if year == YEARS:
        return wealth, np.zeros((2, len(wealth))), due, None
    stock, paying = np.zeros(len(wealth)), np.zeros((2, len(wealth)), bool)
    alive = np.where(both | ("survivors" not in features), 0, np.where(lives[0], 1, 2))
    for state, name in enumerate([None, "ann", "bo"]):
        for place in np.unique(held[alive == state]):
            chosen = (alive == state) & (held == place)
            current = f"m{place}" if "held" in features else None
            stock[chosen], paying[:, chosen] = decide(year, name, current, wealth[chosen])
    paid = due[:, None] * (paying & (wealth >= 0))
    return wealth - paid.sum(axis=0), paid, due, stock


def by_exported_table(solution):
    def decide(year, alive, current, wealth):
        table = solution.table(alive=alive, current=current, first_year=year, last_year=year)
        [rows] = table["periods"]
        steps = [{"from_wealth": -np.inf, "goals": []}, *rows.get("pay", [])]
        reached = np.searchsorted([it["from_wealth"] for it in steps], wealth, side="right") - 1
        paying = np.array([[name in it["goals"] for it in steps] for name in ("travel", "gift")])
        return np.interp(wealth, rows["wealth"], np.array(rows["weights"])[:, 0]), paying[
            :, reached
        ]

    return decide


def simulate_plainly(features, paths, **more):
    plan, random = couple(*features, **more), np.random.default_rng(3)
    decide = by_exported_table(stayfunded.solve(plan))
    wealth, lives = np.full(paths, float(plan["initial_wealth"])), np.ones((2, paths), bool)
    before = np.full(paths, 1.0) if "held" in features else None
    held, final = np.full(paths, 4), np.zeros(paths)
    by_year, sold, invested = [], 0.0, 0
    for year in range(YEARS + 1):
        wealth, paid, due, stock = step(features, decide, year, lives, wealth, held)
        living = lives.any(axis=0)
        final[living] = wealth[living]
        by_year.append(
            SimpleNamespace(
                wealth=np.maximum(wealth[living], 0),
                paid=paid[:, living].sum(axis=1),
                due=due * living.sum(),
                alive=living.mean(),
            )
        )
        if year == YEARS:
            break
        change = np.abs(stock - (stock if before is None else before))
        sold, invested = (
            sold + change[living & (wealth > 0)].sum(),
            invested + np.sum(living & (wealth > 0)),
        )
        shocks = random.multivariate_normal([0, 0], [[1, CORRELATION], [CORRELATION, 1]], paths)
        returns = 1 + MEANS + VOLATILITIES * shocks
        growth = stock * returns[:, 0] + (1 - stock) * returns[:, 1]
        if "held" in features:
            growth, held = growth * (1 - COST * change), np.rint(stock * 4).astype(int)
        wealth, before = np.where(wealth < 0, wealth, wealth * np.maximum(growth, 0)), stock
        lives &= random.random((2, paths)) >= DEATH_RATES[:, year, None]
    return SimpleNamespace(final=final, by_year=by_year, turnover=sold / invested)
