import pytest

from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.progress import ignore_progress
from stayfunded.simulation.paths.adaptive import SpendingLevels
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.strategies import AdaptiveSpendingStrategy
from tests.solver.questions import (
    CountingSolve,
    adaptive,
    market,
    policy_of,
    probability_of,
    retiree,
    seek,
    simulate,
    simulate_one,
)

SPEND_NOW = {"initial_wealth": 10, "withdrawals": [{"amount": 1, "last_year": 11}]}
PENSION = {"deposits": [{"amount": 0.6, "first_year": 4, "growth": -0.02}]}
LIFE = {"lives": [{"age": 80, "sex": "male"}], "years": 11}


def levels_of(plan, confidence, solve):
    strategy = AdaptiveSpendingStrategy(**adaptive(confidence))
    return SpendingLevels(ScaledPlan(validate(Plan, plan)), strategy, solve, ignore_progress)


@pytest.mark.parametrize("extra", [{}, PENSION, {"target_wealth": 3}, {**PENSION, **LIFE}])
def test_spends_the_greatest_withdrawal_for_the_confidence_and_invests_for_it(extra):
    plan = SPEND_NOW | extra
    greatest = seek(plan, "withdrawal", 0.9)
    now = simulate_one(plan, adaptive(0.9), paths=10).by_year[0]
    assert now.spending.p5 == now.spending.p95 == pytest.approx(greatest.value, rel=0.005)
    weights = policy_of(greatest.plan.model_dump()).now()["weights"]
    assert now.weights["stock"].p50 == pytest.approx(weights["stock"], abs=0.02)


@pytest.mark.parametrize("balance", [0.8, 3, 9, 60])
def test_later_spending_could_be_kept_up_with_the_confidence(balance):
    scaled = ScaledPlan(validate(Plan, SPEND_NOW | PENSION))
    multiples = levels_of(SPEND_NOW | PENSION, 0.8, CountingSolve()).multiples()
    rows, units = multiples.rows[slice(*multiples.starts[6:8])], balance / scaled.terms.scale
    piece = rows[rows["low"] <= units][-1]
    spent = piece["value"] + piece["slope"] * (units - piece["low"])

    def chance_of_keeping_up(amount):
        rest = {"amount": 0.6 * 0.98**6, "first_year": 1, "growth": -0.02}
        return probability_of(retiree(balance - amount, 5, amount, deposits=[rest]))

    assert chance_of_keeping_up(spent * 0.99) > 0.8 > chance_of_keeping_up(spent * 1.01)


@pytest.mark.parametrize("pension", [0.37, 3.3])
def test_kink_where_spending_outgrows_a_pension_takes_few_solves(pension):
    plan = SPEND_NOW | {"deposits": [{"amount": pension, "last_year": 11}], "initial_wealth": 0.5}
    solve = CountingSolve()
    levels_of(plan, 0.9, solve)
    assert len(solve.keys) <= 12
    now = simulate_one(plan, adaptive(0.9), paths=10).by_year[0]
    assert now.spending.p50 == pytest.approx(seek(plan, "withdrawal", 0.9).value, rel=0.005)


def test_plan_without_later_deposits_or_a_target_takes_one_solve():
    solve = CountingSolve()
    levels_of(SPEND_NOW, 0.9, solve)
    assert len(solve.keys) == 1


def test_chance_of_a_cut_is_that_of_a_return_below_what_the_last_withdrawal_needs():
    all_stock = {"portfolios": [{"name": "all", "weights": {"stock": 1}}]}
    result = simulate_one(retiree(1, 1, allocation=all_stock), adaptive(0.9), paths=100_000)
    assert result.below_plan_probability == pytest.approx(0.318, abs=0.006)  # P(Y < 1)
    assert result.by_year[1].spending.p50 == pytest.approx(1.083, rel=0.004)
    assert (result.success_probability, result.exact_probability) == (1, None)
    assert result.final_wealth.p95 == 0


def test_cut_after_death_does_not_count():
    lives = [{"age": 70, "death_rates": [0.25, 1]}]
    plan = retiree(0.5, 1, lives=lives, years=1, market=market(("cash", 0, 0)))
    result = simulate_one(plan, adaptive(0.9))
    assert result.below_plan_probability == result.by_year[1].alive_probability
    assert result.below_plan_probability == pytest.approx(0.75, abs=0.015)


def test_certainty_on_an_exactly_funded_monthly_plan_spends_just_the_plan():
    plan = retiree(10 * 4321.09, 10, 4321.09, periods_per_year=12)
    result = simulate_one(plan, adaptive(1), paths=100)
    assert result.below_plan_probability == 0
    for year in result.by_year:
        assert year.spending.p5 == year.spending.p95 == pytest.approx(year.planned_spending)
    assert sum(year.planned_spending for year in result.by_year) == pytest.approx(43210.9)


def test_plan_that_is_short_now_spends_less_instead_of_failing():
    result = simulate_one(SPEND_NOW | {"initial_wealth": 0.5}, adaptive(0.9), paths=100)
    assert (result.success_probability, result.below_plan_probability) == (1, 1)
    assert 0 < result.by_year[0].spending.p50 < 0.1


def test_spends_nothing_and_chases_the_target_while_that_is_out_of_reach():
    plan = SPEND_NOW | {"target_wealth": 30}
    now = simulate_one(plan, adaptive(0.9), paths=10).by_year[0]
    target_alone = policy_of({"initial_wealth": 10, "years": 11, "target_wealth": 30}).now()
    assert now.spending.p95 == 0
    assert now.weights["stock"].p50 == pytest.approx(target_alone["weights"]["stock"], abs=1e-6)


def test_listed_portfolios_are_never_blended():
    models = [{"name": f"{n}", "weights": {"stock": n / 2, "bond": 1 - n / 2}} for n in range(3)]
    result = simulate_one(
        SPEND_NOW | PENSION | {"allocation": {"portfolios": models}}, adaptive(0.7)
    )
    held = {x for year in result.by_year[:-1] for x in year.weights["stock"].model_dump().values()}
    assert held <= {0, 0.5, 1}
    assert len(held) > 1


def test_confidence_that_no_wealth_reaches_is_explained():
    result = simulate(SPEND_NOW | {"market": market(("stock", 0.05, 0.2))}, adaptive(1), paths=10)
    assert result.strategies[0].by_year[0].spending.p50 == 0
    assert "spends nothing" in result.warnings[-1]
