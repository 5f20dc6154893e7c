"""A plain simulation, asset by asset, that knows only the plan and the exported table."""

import numpy as np
import pytest

import stayfunded
from tests.solver.plans_to_solve import listed, market, spending

PATHS = 200_000
DEFAULT = market((0.083, 0.1753), (0, 0))
THREE = [(0.07, 0.18), (0.03, 0.07), (0.01, 0)]
LINKED = [[1, 0.3, 0], [0.3, 1, 0], [0, 0, 1]]
FAT = {"distribution": "student_t", "degrees_of_freedom": 3}
FRAIL = [{"age": 80, "death_rates": [0.05 + 0.01 * year for year in range(15)]}]


def gross_returns(assumed, year, per_year, random):
    def figures(name):
        rows = [np.atleast_1d(asset[name]) for asset in assumed["assets"]]
        return np.array([row[min(year, len(row) - 1)] for row in rows])

    kept = 1 - assumed.get("fee", 0)
    mean, deviation = (1 + figures("mean")) * kept, figures("volatility") * kept
    square = np.outer(mean, mean) + np.outer(deviation, deviation) * assumed["correlations"]
    mean, square = mean ** (1 / per_year), square ** (1 / per_year)
    if assumed.get("distribution") == "lognormal":
        logs = np.log(square / np.outer(mean, mean))
        return mean * np.exp(random.multivariate_normal(-logs.diagonal() / 2, logs, PATHS))
    shocks = random.multivariate_normal(0 * mean, square - np.outer(mean, mean), PATHS)
    if freedom := assumed.get("degrees_of_freedom"):
        shocks *= np.sqrt((freedom - 2) / random.chisquare(freedom, (PATHS, 1)))
    return mean + shocks * (deviation > 0)


def simulated_success(plan, table):
    random, per_year = np.random.default_rng(1), plan.get("periods_per_year", 1)
    flows, target = plan["cash_flows"], plan.get("target_wealth", 0)
    rates = plan["lives"][0]["death_rates"] if "lives" in plan else [0] * 120
    wealth = np.full(PATHS, plan["initial_wealth"] + flows[0], float)
    going, succeeded = np.ones(PATHS, bool), 0
    for period, rows in enumerate(table["periods"]):
        dies = random.random(PATHS) > (1 - rates[period // per_year]) ** (1 / per_year)
        succeeded += (going & dies & (wealth >= target - 1e-9)).sum()
        held = [np.interp(wealth, rows["wealth"], column) for column in np.array(rows["weights"]).T]
        returns = gross_returns(plan.get("market", DEFAULT), period // per_year, per_year, random)
        wealth = (
            wealth * np.maximum((np.array(held).T * returns).sum(axis=1), 0) + flows[period + 1]
        )
        going &= ~dies & (wealth >= -1e-9)
    return (succeeded + (going & (wealth >= target - 1e-9)).sum()) / PATHS


def paying(wealth, years, /, **rest):
    return {"initial_wealth": wealth, "cash_flows": [0] + [-1] * years, **rest}


PLANS = {
    "lump sum": paying(20, 25),
    "nearly safe": paying(4.9, 5),
    "saver": {"initial_wealth": 0, "cash_flows": [0.8] * 10 + [-1] * 15},
    "deposits after withdrawals": {"initial_wealth": 2.8, "cash_flows": [0, -1, -2, 1, 1, 0, -2.5]},
    "bequest": paying(12, 15, lives=FRAIL, years=15, target_wealth=4),
    "listed": paying(12, 15, allocation={"portfolios": listed(0, 0.4, 1)}),
    "negative premium": paying(8, 10, market=market((-0.01, 0.25), (0.01, 0))),
    "fat tails": paying(12, 15, market=market(*THREE, correlations=LINKED, **FAT)),
    "lognormal": paying(12, 15, market=market(THREE[0], THREE[2], distribution="lognormal")),
    "by year": paying(9, 12, market=market(([-0.02, 0, 0.12], [0.3, 0.1]), ([0.03, 0], 0))),
    "surplus that can be lost": paying(
        60, 15, market=market((0.1, 0.5), (0, 0), **FAT), allocation={"surplus": "growth"}
    ),
    "monthly with all else": paying(
        25,
        24,
        years=2,
        periods_per_year=12,
        lives=FRAIL,
        target_wealth=3,
        market=market(*THREE, correlations=LINKED, fee=0.01),
        allocation={"limits": {"a": {"max": 0.6}}, "surplus": "growth"},
    ),
}


@pytest.mark.parametrize("name", PLANS)
@pytest.mark.slow
def test_the_served_weights_achieve_the_stated_probability(name):
    solution = stayfunded.solve(PLANS[name])
    stated = solution.success_probability
    assert 0.2 < stated < 0.999
    error = np.sqrt(stated * (1 - stated) / PATHS)
    assert simulated_success(PLANS[name], solution.table()) == pytest.approx(stated, abs=4 * error)


def test_a_surplus_that_cannot_be_lost_is_certain():
    assumed = market((0.1, 0.5), (0, 0), distribution="lognormal")
    plan = spending(60, 15, market=assumed, allocation={"surplus": "growth"})
    assert stayfunded.solve(plan).success_probability == 1
