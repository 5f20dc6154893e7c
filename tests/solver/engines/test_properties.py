import json
from pathlib import Path

import numpy as np
import pytest

import stayfunded
from benchmarks.accuracy import PROMISE, worst_gap
from benchmarks.random_plans import random_plan
from tests.solver.plans_to_solve import (
    chances,
    listed,
    market,
    solved,
    some_wealths,
    spending,
    weights,
)

SEEDS = range(1000, 1020)
HARD = json.loads((Path(__file__).parents[2] / "data/hard-for-adaptive.json").read_text())


def small_plan(seed):
    plan = random_plan(seed, most_periods=30)
    plan["allocation"]["surplus"] = "safe"
    return plan


@pytest.mark.parametrize("seed", SEEDS)
def test_more_wealth_never_hurts_and_weights_keep_the_limits(seed):
    plan = small_plan(seed)
    policy, random = solved(plan), np.random.default_rng(seed)
    limits = [plan["allocation"].get("limits", {}).get(name, {}) for name in policy.terms.assets]
    for period in range(policy.table.periods):
        wealths = some_wealths(policy, period, random)
        assert np.diff(chances(policy, period, wealths)).min() >= -1e-15
        held = weights(policy, period, wealths)
        assert held.sum(axis=1) == pytest.approx(1, abs=1e-12)
        assert (held >= [max(limit.get("min", 0) - 1e-15, 0) for limit in limits]).all()
        assert (held <= [limit.get("max", 1) + 1e-15 for limit in limits]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_scaling_all_money_changes_nothing(seed):
    plan, scaled = small_plan(seed), small_plan(seed)
    factor = 10 ** np.random.default_rng(seed).uniform(-2, 9)
    for stream in scaled["withdrawals"] + scaled["deposits"]:
        stream["amount"] *= factor
    for field in {"initial_wealth", "target_wealth", "cash_flows"} & set(scaled):
        scaled[field] = (np.array(scaled[field]) * factor).tolist()
    first, second = stayfunded.solve(plan), stayfunded.solve(scaled)
    assert second.success_probability == pytest.approx(first.success_probability, abs=1e-9)
    assert second.weights == pytest.approx(first.weights, abs=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_optimal_is_never_below_a_fixed_mix(seed):
    plan, random = {**small_plan(seed), "allocation": {}}, np.random.default_rng(seed)
    optimal = solved(plan)
    names = optimal.terms.assets
    for mix in [*np.eye(len(names)), random.dirichlet(np.ones(len(names)))]:
        portfolio = {"name": "fixed", "weights": dict(zip(names, mix.tolist(), strict=True))}
        fixed = solved({**plan, "allocation": {"portfolios": [portfolio]}})
        wealths = some_wealths(optimal, 0, random)
        assert (chances(optimal, 0, wealths) >= chances(fixed, 0, wealths) - PROMISE).all()


@pytest.mark.parametrize(
    "plan",
    [
        spending(30, 50),
        spending(30, 10, periods_per_year=12),
        spending(30, 40, allocation={"limits": {"stock": {"min": 0.2}}}),
        spending(30, 40, allocation={"portfolios": listed(0, 0.3, 0.6, 1)}),
        {"withdrawals": [{"amount": 1}], "lives": [{"age": 60, "sex": "male"}]},
        {"years": 20, "target_wealth": 1},
    ],
)
def test_weights_do_not_jitter_near_certain_or_hopeless(plan):
    policy, random = solved(plan), np.random.default_rng(0)
    for period in range(policy.table.periods):
        wealths = some_wealths(policy, period, random, 400)
        success, stock = chances(policy, period, wealths), weights(policy, period, wealths)[:, 0]
        assert stock[success < 1e-4] == pytest.approx(1)
        # Late in a life, the best weights truly rise and fall with each withdrawal covered.
        nearly = 1e-5 if "lives" in plan else 1e-3
        assert (np.diff(stock[success > 1 - nearly]) <= 1e-9).all()
        assert stock[-1] == pytest.approx(stock.min())


@pytest.mark.parametrize("name", HARD)
@pytest.mark.slow
def test_a_much_finer_solve_agrees_on_plans_that_are_hard(name):
    assert worst_gap(HARD[name]).size < PROMISE


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_a_much_finer_solve_agrees(seed):
    assert worst_gap(random_plan(seed, most_periods=20)).size < PROMISE


def test_listed_portfolios_are_served_whole_and_switch_where_they_tie():
    portfolios = listed(0, 0.25, 0.5, 0.75, 1)
    by_name = {portfolio["name"]: portfolio["weights"] for portfolio in portfolios}
    plan = spending(2, 2, allocation={"portfolios": portfolios})
    solution, served = stayfunded.solve(plan), set()
    for wealth in np.linspace(0, 2.1, 500):
        allocation = solution.allocation(year=0, wealth=wealth)
        assert allocation["weights"] == by_name[allocation["portfolio"]]
        served.add(allocation["portfolio"])
    assert served == set(by_name)
    rows = solution.table()["periods"][0]
    switches = np.flatnonzero(np.diff(np.array(rows["weights"])[:, 0]))[:-1]  # the last is safety
    assert np.diff(rows["success_probability"])[switches] == pytest.approx(0, abs=5e-6)


@pytest.mark.parametrize(("cap", "stock"), [(1, 0.75), (0.6, 0.6)])
def test_a_grown_surplus_keeps_the_safe_wealth_and_invests_the_rest(cap, stock):
    allocation = {"surplus": "growth", "limits": {"stock": {"max": cap}}}
    solution = stayfunded.solve(spending(80, 20, allocation=allocation))
    assert solution.weights == pytest.approx({"stock": stock, "bond": 1 - stock})
    assert solution.success_probability > 1 - 1e-7


def test_a_grown_surplus_takes_the_boldest_portfolio_that_keeps_the_safe_wealth():
    allocation = {"surplus": "growth", "portfolios": listed(0, 0.25, 0.5, 1)}
    solution = stayfunded.solve(spending(20, 20, allocation=allocation))
    held = [solution.allocation(year=0, wealth=each)["portfolio"] for each in (20, 26, 27, 41, 1e6)]
    assert held == ["stock-0", "stock-0", "stock-0.25", "stock-0.5", "stock-0.5"]


@pytest.mark.parametrize(
    "twins",
    [
        market(
            (0.083, 0.1753), (0.083, 0.1753), (0, 0), correlations=[[1, 1, 0], [1, 1, 0], [0, 0, 1]]
        ),
        market(
            (0.083, 0.1753),
            (0.0415, 0.08765),
            (0, 0),
            correlations=[[1, 1, 0], [1, 1, 0], [0, 0, 1]],
        ),
        market((0.083, 0.1753), (-0.01, 0), (0, 0)),
        market((0.083, 0.1753), (0, 0), (0, 0)),
        market((0.083, 0.1753), (-0.083, 0.1753), correlations=[[1, -1], [-1, 1]]),
    ],
)
def test_redundant_assets_give_the_answer_of_one_stock_and_one_bond(twins):
    solution = stayfunded.solve(spending(20, 25, market=twins))
    assert solution.success_probability == pytest.approx(0.948215, abs=2e-5)
    assert solution.safe_wealth == pytest.approx(25)
