import numpy as np
import pytest
from scipy import stats

from stayfunded.simulation.requests.simulation import SimulationRequest
from tests.solver.questions import (
    OPTIMAL,
    fixed,
    market,
    mistakes_in,
    policy_of,
    retiree,
    simulate,
    simulate_one,
)

PATHS = 100_000
NOISE = 4 * 0.5 * np.sqrt(2 / PATHS)  # of the difference between two simulations


@pytest.mark.parametrize("per_year", [1, 12])
def test_each_path_keeps_its_mean_for_all_years_and_pays_the_fee_on_it(per_year):
    funds = market(("cash", [0.03, 0.01], 0), fee=0.01)
    plan = {"initial_wealth": 1, "years": 10, "target_wealth": 1, "market": funds}
    result = simulate_one(
        plan | {"periods_per_year": per_year},
        fixed(cash=1),
        paths=PATHS,
        mean_uncertainty={"cash": 0.02},
    )
    errors = 0.02 * stats.norm.ppf([0.05, 0.5, 0.95])
    final = result.final_wealth
    expected = 0.99**10 * (1.03 + errors) * (1.01 + errors) ** 9
    assert [final.p5, final.p50, final.p95] == pytest.approx(expected, rel=0.006)
    assert result.exact_probability is None


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
@pytest.mark.parametrize("correlation", [-0.7, 0.7])
def test_means_have_the_correlations_of_the_market_that_is_drawn(distribution, correlation):
    assets = [("a", 0.05, 0.001), ("b", 0.02, 0.001), ("c", 0, 0.001)]
    matrix = [[1, 0, 0], [0, 1, correlation], [0, correlation, 1]]
    drawn = market(*assets[::-1], correlations=matrix, distribution=distribution)
    plan = {"initial_wealth": 1, "years": 1, "target_wealth": 1, "market": market(*assets)}
    uncertainty = {"a": 0.06, "b": 0.03}
    result = simulate_one(
        plan, fixed(a=0.5, b=0.5), paths=PATHS, market=drawn, mean_uncertainty=uncertainty
    )
    deviation = np.sqrt(0.03**2 + 0.015**2 + 2 * correlation * 0.03 * 0.015)
    assert result.success_probability == pytest.approx(stats.norm.cdf(0.035 / deviation), abs=0.005)


def test_policy_stays_the_plans_own_as_in_a_plain_simulation():
    plan, random = retiree(15, 20), np.random.default_rng(1)
    policy, grid = policy_of(plan), np.linspace(0, 21, 2101)
    means, wealth = random.normal(1.083, 0.04, PATHS), np.full(PATHS, 15.0)
    for year in range(20):
        shares = [policy.allocation(year=year, wealth=x)["weights"]["stock"] for x in grid]
        growth = 1 + np.interp(wealth, grid, shares) * (random.normal(means, 0.1753) - 1)
        wealth = np.where(wealth < 0, wealth, wealth * growth - 1 + 1e-9)
    result = simulate_one(plan, paths=PATHS, mean_uncertainty={"stock": 0.04})
    assert result.success_probability == pytest.approx(np.mean(wealth >= 0), abs=NOISE)
    assert result.success_probability < policy.now()["success_probability"] - 0.03


def test_no_uncertainty_changes_nothing_and_all_strategies_meet_the_same_means():
    plan = retiree(8, 9, periods_per_year=2, years=10, lives=[{"age": 85, "sex": "male"}])
    assert simulate(plan, mean_uncertainty={"stock": 0}) == simulate(plan)
    uncertain = {"mean_uncertainty": {"stock": 0.03}}
    together = simulate(plan, OPTIMAL, fixed(stock=1), **uncertain).strategies
    assert together[1] == simulate_one(plan, fixed(stock=1), **uncertain)


@pytest.mark.parametrize(
    ("uncertainty", "pointer", "words"),
    [
        ({"stocks": 0.02}, "/mean_uncertainty/stocks", '"stock"'),
        ({"stock": 2}, "/mean_uncertainty/stock", "write 0.02"),
        ({"stock": -0.02}, "/mean_uncertainty/stock", "from 0"),
    ],
)
def test_mistakes_are_named(uncertainty, pointer, words):
    body = {"plan": retiree(8, 10), "mean_uncertainty": uncertainty}
    assert words in mistakes_in(SimulationRequest, body)[pointer]
