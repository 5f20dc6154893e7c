"""Survivors, tax, the held portfolio and goals in simulations."""

import numpy as np
import pytest

import stayfunded
from stayfunded.simulation.results.simulation import PERCENTILES
from tests.solver.questions import (
    OPTIMAL,
    adaptive,
    fixed,
    market,
    retiree,
    simulate,
    simulate_one,
)
from tests.solver.simulation.households import FEATURES, MODELS, TARGET, couple, simulate_plainly

PATHS = 100_000
# Four standard errors of a chance or a share at their greatest.
NOISE = 4 * 0.5 / np.sqrt(PATHS)
STILL = market(("stock", 0, 0), ("bond", 0, 0))
GLIDE = {
    "kind": "glide_path",
    "points": [{"year": 0, "weights": {"stock": 1}}, {"year": 4, "weights": {"bond": 1}}],
}


def shares(result):
    return [goal.funded_share for goal in result.goals]


def spread(percentiles):
    return [getattr(percentiles, f"p{level}") for level in PERCENTILES]


@pytest.mark.slow
@pytest.mark.parametrize("features", FEATURES, ids="+".join)
def test_monthly_simulation_delivers_the_stated_chance_and_shares(features):
    plan = couple(*features, periods_per_year=12)
    if "held" in features:
        plan["allocation"]["reviews_per_year"] = 1
        plan["allocation"]["limits"] = {"stock": {"max": [1, 1, 1, 1, 0.75, 0.5]}}
    solution, result = stayfunded.solve(plan), simulate_one(plan, paths=PATHS)
    assert 0.5 < solution.success_probability < 0.97
    assert result.exact_probability == pytest.approx(solution.success_probability, abs=1e-9)
    assert abs(result.success_probability - result.exact_probability) < 4 * result.standard_error
    assert [goal.name for goal in result.goals] == [goal.name for goal in solution.goals]
    assert shares(result) == pytest.approx(shares(solution), abs=NOISE)
    assert all(0.1 < share < 0.9 for share in shares(result))


@pytest.mark.slow
@pytest.mark.parametrize("features", FEATURES, ids="+".join)
def test_plain_simulation_of_the_exported_table_agrees_with_the_solver_and_the_walk(features):
    plain, solution = simulate_plainly(features, PATHS), stayfunded.solve(couple(*features))
    result, both = simulate_one(couple(*features), paths=PATHS), NOISE * np.sqrt(2)

    assert result.success_probability == pytest.approx(solution.success_probability, abs=NOISE)
    assert np.mean(plain.final >= TARGET) == pytest.approx(solution.success_probability, abs=NOISE)
    if "goals" in features:
        funded = sum(year.paid for year in plain.by_year) / sum(year.due for year in plain.by_year)
        assert funded == pytest.approx(shares(solution), abs=NOISE)

    assert result.turnover == pytest.approx(plain.turnover, rel=0.03)
    assert result.final_wealth.mean == pytest.approx(np.maximum(plain.final, 0).mean(), rel=0.015)
    missed = np.maximum(-plain.final[plain.final < TARGET], 0).mean()
    assert result.failures.missed_spending.mean == pytest.approx(missed, rel=0.04)
    for row, year in zip(result.by_year, plain.by_year, strict=True):
        assert row.alive_probability == pytest.approx(year.alive, abs=both)
        # By rank, since wealth has gaps between those who are safe and those who gamble.
        levels, noise = np.divide(PERCENTILES, 100), both / np.sqrt(year.alive)
        amounts = np.array(spread(row.wealth))[:, None]
        assert ((year.wealth < amounts * 0.996).mean(axis=1) < levels + noise).all()
        assert ((year.wealth <= amounts * 1.004).mean(axis=1) > levels - noise).all()
        due = zip(["travel", "gift"], year.paid, year.due, strict=True)
        assert row.goals == pytest.approx({name: a / b for name, a, b in due if b}, abs=both)


@pytest.mark.parametrize("strategy", [fixed(stock=0.4, bond=0.6), GLIDE], ids=["fixed", "glide"])
def test_comparison_delivers_its_exact_chance_with_survivors_tax_and_trading_costs(strategy):
    plan = couple("survivors", "tax", "held")
    plan["allocation"]["trading_cost"] = 0.05
    result = simulate_one(plan, strategy, paths=PATHS)
    assert abs(result.success_probability - result.exact_probability) < 4 * result.standard_error
    plan["allocation"]["trading_cost"] = 0
    assert simulate_one(plan, strategy, paths=1).exact_probability > result.exact_probability + 0.02


@pytest.mark.parametrize("models", [MODELS, MODELS[2:3]], ids=["five", "one"])
def test_comparisons_pay_for_the_move_from_current_and_for_each_step(models):
    rules = {"portfolios": models, "current": "m2", "trading_cost": 0.02, "max_step": 1}
    plan = {"initial_wealth": 100, "target_wealth": 1, "years": 5, "market": STILL}
    mix, glide = simulate(plan | {"allocation": rules}, fixed(stock=1), GLIDE, paths=5).strategies
    assert (mix.final_wealth.p50, mix.turnover) == pytest.approx((99, 0.5 / 5))
    assert (glide.final_wealth.p50, glide.turnover) == pytest.approx((99 * 0.995**4, 1.5 / 5))


def test_first_choice_is_no_turnover_unless_something_is_held():
    plan = {"initial_wealth": 100, "target_wealth": 1, "years": 5, "periods_per_year": 4}
    assert simulate_one(plan, fixed(stock=1), paths=5).turnover == 0
    plan["allocation"] = {"portfolios": MODELS, "current": "m1"}
    assert simulate_one(plan, fixed(stock=1), paths=5).turnover == pytest.approx(0.75 / 5)


@pytest.mark.parametrize("strategy", [OPTIMAL, adaptive(0.8)], ids=["optimal", "adaptive"])
def test_policies_keep_to_the_step_the_reviews_and_the_limits(strategy):
    limits = {"stock": {"min": [0, 0, 0, 1]}}
    rules = {"portfolios": MODELS, "current": "m0", "max_step": 1, "reviews_per_year": 1}
    plan = retiree(3, 5, periods_per_year=2, allocation=rules | {"limits": limits})
    plan["withdrawals"][0]["first_year"] = 0
    result = simulate_one(plan, strategy, paths=2000)
    stock = [spread(year.weights["stock"]) for year in result.by_year[:4] if year.weights]
    assert all(max(held) <= (year + 1) / 4 for year, held in enumerate(stock[:3]))
    assert stock[3:] in ([[1] * 5], [])
    assert result.turnover > 0


@pytest.mark.parametrize(
    ("wealth", "paid"),
    [(10, []), (12, ["least"]), (15.99, ["middle"]), (16, ["most"]), (18, ["least", "most"])],
)
@pytest.mark.parametrize("strategy", [fixed(bond=1), adaptive(1)], ids=["fixed", "adaptive"])
def test_comparison_pays_the_most_important_goals_that_leave_enough(wealth, paid, strategy):
    sizes = [("least", 2, 0.1), ("most", 6, 0.3), ("middle", 5, 0.2)]
    goals = [{"name": n, "amount": a, "importance": i, "year": 1} for n, a, i in sizes]
    result = simulate_one(retiree(wealth, 10, goals=goals, market=STILL), strategy, paths=5)
    assert result.by_year[1].goals == {name: float(name in paid) for name, *_ in sizes}
    assert [goal.name for goal in result.goals if goal.funded_share] == paid
    assert (result.success_probability, result.exact_probability) == (1, None)
    assert not result.below_plan_probability
    assert result.by_year[0].goals == result.by_year[2].goals == {}


def test_fixed_mix_pays_a_goal_from_where_its_own_chance_reaches_the_confidence():
    mix, goal = fixed(stock=0.5, bond=0.5), {"name": "boat", "amount": 3, "year": 0}
    chance = simulate_one(retiree(15, 20), mix, paths=1).exact_probability
    for confidence, share in (chance - 0.001, 1), (chance + 0.001, 0):
        plan = retiree(18, 20, goals=[goal], essentials_confidence=confidence)
        assert shares(simulate_one(plan, mix, paths=10)) == [share]


@pytest.mark.parametrize("strategy", [OPTIMAL, fixed(bond=1)], ids=["optimal", "fixed"])
@pytest.mark.parametrize(("wealth", "share"), [(7, 1), (6.99, 0)])
def test_goal_at_the_horizon_is_paid_only_if_the_target_is_still_met(strategy, wealth, share):
    goals = [{"name": "gift", "amount": 2, "year": 3}]
    plan = retiree(wealth, 3, target_wealth=2, goals=goals, market=STILL)
    result = simulate_one(plan, strategy, paths=5)
    assert (result.success_probability, result.by_year[-1].goals) == (1, {"gift": share})


def test_goal_that_nobody_lives_to_is_never_due():
    goals = [{"name": "late", "amount": 1, "year": 3}]
    plan = retiree(10, 4, years=4, lives=[{"age": 70, "death_rates": [0.1, 1]}], goals=goals)
    result = simulate_one(plan, fixed(bond=1), paths=5)
    assert (shares(result), result.by_year[3].goals) == (shares(stayfunded.solve(plan)), {})


def test_tax_is_a_greater_withdrawal_of_which_the_client_spends_the_rest():
    strategies = OPTIMAL, fixed(stock=1), adaptive(0.9)
    taxed = simulate(retiree(12, 10, 0.8, tax_rate=0.2), *strategies).strategies
    gross = simulate(retiree(12, 10), *strategies).strategies
    for one, other in zip(taxed, gross, strict=True):
        assert (one.final_wealth, one.failures) == (other.final_wealth, other.failures)
        assert one.by_year[3].planned_spending == 0.8
    assert taxed[2].by_year[3].spending.p50 == pytest.approx(
        0.8 * gross[2].by_year[3].spending.p50, rel=0.004
    )


def test_adaptive_spending_is_a_multiple_of_the_survivors_own_withdrawals():
    lives = [{"age": 70, "death_rates": [1]}, {"age": 70, "death_rates": [0, 0, 0, 0]}]
    spending = [{"amount": 10, "survivor_share": 0.5}]
    plan = {"initial_wealth": 60, "years": 4, "lives": lives, "withdrawals": spending}
    result = simulate_one(plan | {"market": STILL}, adaptive(1), paths=5)
    assert [year.spending.p50 for year in result.by_year] == pytest.approx([20, 10, 10, 10, 10])
    assert result.below_plan_probability == 0


def test_wealth_at_an_age_that_few_reach_is_that_of_those_who_do():
    # Only Bo can live long, yet he dies first on most paths.
    ann = {"name": "ann", "age": 70, "death_rates": [0, 0.1, 1, 1, 1, 1]}
    bo = {"name": "bo", "age": 70, "death_rates": [0.9, 0.9, 0.99, 0.99, 0.99, 0.99]}
    pension = [{"amount": 10, "life": "bo", "first_year": 1}]
    plan = {"years": 6, "target_wealth": 1, "lives": [ann, bo], "deposits": pension}
    result = simulate_one(plan, fixed(bond=1), paths=30_000)
    assert spread(result.by_year[1].wealth) == [0, 0, 0, 0, 10]
    assert (result.by_year[6].alive_probability, spread(result.by_year[6].wealth)) == (0, [60] * 5)


@pytest.mark.slow
def test_result_with_every_feature_depends_on_the_seed_alone():
    plan = couple(*FEATURES[-1], periods_per_year=2, years=9)
    together = simulate(plan, adaptive(0.9), GLIDE, OPTIMAL).strategies
    assert together[1:] == [simulate_one(plan, GLIDE), simulate_one(plan)]
    alive = [[year.alive_probability for year in result.by_year] for result in together]
    assert alive[0] == alive[1] == alive[2]
