import json
import tracemalloc
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from stayfunded.plans.parsing import validate
from stayfunded.simulation import simulate as simulation
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.results.simulation import PERCENTILES
from tests.solver.questions import (
    OPTIMAL,
    adaptive,
    fixed,
    market,
    policy_of,
    probability_of,
    retiree,
    simulate,
    simulate_one,
)
from tests.solver.simulation.households import VARIED_PLANS

CASES = json.loads((Path(__file__).parents[2] / "data/reference-cases.json").read_text())
SIXTY_FORTY = fixed(stock=0.6, bond=0.4)


def glide(first, last, years):
    points = [{"year": years[0], "weights": first}, {"year": years[1], "weights": last}]
    return {"kind": "glide_path", "points": points}


def assert_agrees(result, exact, paths):
    # One path's worth is added for chances so near 0 or 1 that the standard error is none.
    error = np.sqrt(exact * (1 - exact) / paths) + 1 / paths
    assert abs(result.success_probability - exact) <= 4 * error


def figures(percentiles):
    return [getattr(percentiles, f"p{level}") for level in PERCENTILES]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.slow
def test_simulation_agrees_with_the_recursion_on_the_reference_plans(case):
    result = simulate_one(case["plan"], paths=30_000, seed=CASES.index(case))
    assert result.exact_probability == pytest.approx(case["success_probability"], abs=1e-4)
    assert abs(result.success_probability - result.exact_probability) <= 4 * result.standard_error


@pytest.mark.parametrize("seed", range(len(VARIED_PLANS)))
def test_policy_and_glide_path_agree_with_the_recursion_on_varied_plans(seed):
    plan = deepcopy(VARIED_PLANS[seed])
    names = [asset["name"] for asset in plan["market"]["assets"]]
    if len(names) > 2 and plan["market"]["distribution"] == "lognormal":
        plan["market"]["distribution"] = "normal"  # for which the recursion is exact
    result = simulate(plan, OPTIMAL, glide({names[0]: 1}, {names[-1]: 1}, (0, 10)), seed=seed)
    for strategy in result.strategies:
        assert_agrees(strategy, strategy.exact_probability, result.paths)


def test_every_figure_matches_a_plain_simulation():
    paths, random, rates = 200_000, np.random.default_rng(5), [0.05] * 12
    plan = retiree(9, 12, years=12, target_wealth=2, lives=[{"age": 70, "death_rates": rates}])
    result = simulate_one(plan, SIXTY_FORTY, paths=paths)

    wealth = np.full((13, paths), 9.0)
    for year in range(12):
        growth = 0.4 + 0.6 * random.normal(1.083, 0.1753, paths)
        wealth[year + 1] = wealth[year] * np.where(wealth[year] < 0, 1, growth) - 1
    last_year = np.minimum(random.geometric(0.05, paths) - 1, 12)
    final = wealth[last_year, np.arange(paths)]
    failed = final < 2
    failure_year = np.where(final < 0, (wealth < 0).argmax(axis=0), np.minimum(last_year + 1, 12))

    for year, row in enumerate(result.by_year):
        assert (row.year, row.age) == (year, 70 + year)
        assert row.alive_probability == pytest.approx(0.95**year, abs=0.005)
        assert row.failed_probability == pytest.approx(
            np.mean(failed & (failure_year <= year)), abs=0.006
        )
        living = np.maximum(wealth[year, last_year >= year], 0)
        assert figures(row.wealth) == pytest.approx(np.percentile(living, PERCENTILES), abs=0.1)
    left, missed = np.maximum(final, 0), np.maximum(-final[failed], 0)
    assert figures(result.final_wealth) == pytest.approx(np.percentile(left, PERCENTILES), abs=0.1)
    assert result.final_wealth.mean == pytest.approx(left.mean(), abs=0.05)
    failures = result.failures
    assert failures.ran_out_share == pytest.approx(np.mean(final[failed] < 0), abs=0.01)
    assert failures.year.mean == pytest.approx(failure_year[failed].mean(), abs=0.03)
    assert failures.missed_spending.mean == pytest.approx(missed.mean(), abs=0.03)
    assert figures(failures.missed_spending) == pytest.approx(
        np.percentile(missed, PERCENTILES), abs=0.08
    )
    unfunded = (np.minimum(last_year + 1, 12) - failure_year)[failed]
    assert failures.years_unfunded.mean == pytest.approx(unfunded.mean(), abs=0.03)
    assert failures.years_unfunded.p95 == np.percentile(unfunded, 95) > 0
    assert result.target_probability == pytest.approx(np.mean(final >= 2), abs=0.006)
    shortfall = np.where(final < 0, 2 - final, np.maximum(2 - final, 0))
    owed = last_year.mean() + 2
    assert result.funded_share == pytest.approx(1 - shortfall.mean() / owed, abs=0.002)


def test_weight_percentiles_are_the_policy_at_the_percentiles_of_wealth():
    plan = retiree(30, 50)
    policy, by_year = policy_of(plan), simulate_one(plan).by_year
    assert figures(by_year[0].wealth) == [30] * 5
    assert figures(by_year[0].weights["stock"]) == pytest.approx(
        [policy.now()["weights"]["stock"]] * 5
    )
    # Stock falls as wealth rises, so the order is reversed.
    held = [
        policy.allocation(year=2, wealth=x)["weights"]["stock"] for x in figures(by_year[2].wealth)
    ]
    assert figures(by_year[2].weights["stock"]) == pytest.approx(held[::-1], abs=0.005)
    assert by_year[-1].weights is None


def test_optimal_policy_trades_upside_for_safety_and_is_bolder_when_behind():
    optimal, stock = simulate(retiree(30, 50), OPTIMAL, fixed(stock=1)).strategies
    assert optimal.success_probability > stock.success_probability
    assert optimal.final_wealth.p50 < 1 < 100 < stock.final_wealth.p50
    assert optimal.by_year[20].weights["stock"].p95 > 0.9 > optimal.by_year[20].weights["stock"].p50


def test_glide_path_is_linear_between_its_points_and_flat_outside_them():
    result = simulate_one(retiree(40, 8), glide({"stock": 0.9, "bond": 0.1}, {"bond": 1}, (2, 5)))
    held = [figures(year.weights["stock"]) for year in result.by_year[:-1]]
    assert held == [[share] * 5 for share in (0.9, 0.9, 0.9, 0.6, 0.3, 0, 0, 0)]


@pytest.mark.parametrize(
    "plan",
    [
        retiree(30, 30),
        retiree(30 * 41234.57, 30, 41234.57, allocation={"surplus": "growth"}),
        retiree(119 * 0.7, 119, 0.7, periods_per_year=12),
        retiree(
            (1 - 1.05**-120) / 0.05, 120, market=market(("stock", 0.08, 0.2), ("bond", 0.05, 0))
        ),
        {"deposits": [{"amount": 0.1, "last_year": 29}], "years": 40, "target_wealth": 3},
    ],
)
def test_exactly_funded_plan_always_succeeds(plan):
    for result in simulate(plan, OPTIMAL, fixed(bond=1), paths=200).strategies:
        assert (result.success_probability, result.standard_error, result.failures) == (1, 0, None)
        assert result.exact_probability == result.funded_share == result.target_probability == 1


def test_plan_a_cent_short_of_funded_fails_in_bonds():
    result = simulate_one(retiree(1_199_999.99, 30, 40_000), fixed(bond=1), paths=10)
    assert (result.success_probability, result.failures.year.p50) == (0, 30)
    assert result.failures.missed_spending.mean == 0.01


def test_plan_short_of_money_now_fails_at_once_and_for_good():
    plan = {"initial_wealth": 1, "cash_flows": [-3, 100, -5]}
    result = simulate_one(plan, paths=10)
    assert result.success_probability == result.exact_probability == 0
    assert (result.failures.year.p95, result.failures.missed_spending.p5) == (0, 7)
    assert (result.funded_share, result.failures.years_unfunded.mean) == (0, 2)
    assert [(year.wealth.p95, year.weights) for year in result.by_year] == [(0, None)] * 3


def test_death_is_judged_on_the_wealth_at_the_start_of_its_period():
    plan = retiree(1, 1, 5, target_wealth=1, years=1, lives=[{"age": 90, "death_rates": [0.3]}])
    result = simulate_one(plan, fixed(stock=1))
    assert result.success_probability == pytest.approx(1 - result.by_year[1].alive_probability)
    assert_agrees(result, 0.3, 20_000)


def test_monthly_plan_is_reported_by_year_and_at_its_horizon():
    result = simulate_one(retiree(30, 2, 12, periods_per_year=12), paths=10)
    assert [year.year for year in result.by_year] == [0, 1, 2, 35 / 12]
    assert [year.planned_spending for year in result.by_year] == [0, 12, 11, 1]


def test_second_market_draws_the_returns_while_the_policy_stays():
    plan, worse = retiree(0.95, 1), market(("bond", 0, 0), ("stock", 0.03, 0.25))
    optimal, stock = simulate(plan, OPTIMAL, fixed(stock=1), market=worse).strategies
    truth = stats.norm.sf(1 / 0.95, 1.03, 0.25)
    assert optimal.exact_probability is None
    assert stock.exact_probability == pytest.approx(truth, abs=1e-4)
    assert optimal.success_probability == stock.success_probability
    assert_agrees(optimal, truth, 20_000)


def test_wrong_assumptions_cost_more_than_knowing_them_would():
    worse = market(("stock", 0.02, 0.1753), ("bond", 0.03, 0))
    result = simulate_one(retiree(22, 30), market=worse)
    assert result.success_probability < probability_of(retiree(22, 30, market=worse)) - 0.05


def test_second_market_equal_to_the_plans_changes_nothing():
    same = market(("bond", 0, 0), ("stock", 0.083, 0.1753))
    assert simulate(retiree(20, 25), market=same) == simulate(retiree(20, 25))


def test_doubtful_markets_and_glide_paths_are_warned_of():
    assets = [("stock", 0.08, 0.5), ("bond", 0.02, 0.5)]
    drawn = market(*assets, distribution="lognormal", correlations=[[1, -1], [-1, 1]])
    plan = retiree(5, 5, market={"fee": 0.01})
    result = simulate(plan, glide({"stock": 1}, {"bond": 1}, (40, 65)), market=drawn, paths=10)
    expected = ["not ages", "no fee", "takes a mix", "No lognormal returns"]
    assert all(words in warning for words, warning in zip(expected, result.warnings, strict=True))


def test_result_depends_on_the_seed_but_not_on_the_other_strategies():
    law = {"distribution": "student_t", "degrees_of_freedom": 4}
    plan = retiree(8, 10, market=law, lives=[{"age": 80, "sex": "male"}], years=10)
    together = simulate(plan, adaptive(0.9), SIXTY_FORTY, OPTIMAL, seed=7).strategies
    assert together[2] == simulate_one(plan, seed=7) != simulate_one(plan, seed=8)
    alive = [[year.alive_probability for year in result.by_year] for result in together]
    assert alive[0] == alive[1] == alive[2]


def test_thirty_two_assets_are_simulated_one_by_one():
    assets = [(f"fund {n}", 0.02 + n / 500, 0.05 + n / 150) for n in range(32)]
    plan = retiree(4.3, 5, market=market(*assets, correlations=(0.3 + 0.7 * np.eye(32)).tolist()))
    result = simulate_one(plan)
    assert len(result.by_year[1].weights) == 32
    assert_agrees(result, result.exact_probability, 20_000)


def test_progress_rises_and_raising_from_it_cancels():
    body = {"plan": retiree(8, 10), "strategies": [OPTIMAL, SIXTY_FORTY, adaptive(0.9)]}
    request, shares = validate(SimulationRequest, body), []
    simulation.simulate(request, progress=shares.append)
    assert shares == sorted(shares)
    assert 0 <= shares[0] < 0.2 < 0.9 < shares[-1] <= 1

    def cancel(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulation.simulate(request, progress=cancel)


def test_memory_does_not_grow_with_the_paths():
    def peak(paths):
        tracemalloc.start()
        try:
            simulate(retiree(4, 5), paths=paths)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(50_000) * 1.1 > peak(2_000_000)
