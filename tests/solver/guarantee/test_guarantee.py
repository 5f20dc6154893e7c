import numpy as np
import pytest
from scipy import integrate, stats

from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from tests.solver.questions import market, price, retiree

CASH = market(("cash", 0.03, 0))


def only(**weights):
    return {"portfolios": [{"name": "only", "weights": weights}]}


def test_riskless_premium_is_the_present_value_of_the_payments():
    result = price(retiree(500, 20, 30, market=CASH), death_benefit=100)
    premium = 30 * (1 - 1.03**-20) / 0.03 + 100 / 1.03**20
    assert result.fair_premium == pytest.approx(premium, rel=1e-5)
    assert result.fair_withdrawal_rate == pytest.approx(30 / premium, rel=1e-5)
    assert result.expected_profit == pytest.approx((500 - premium) * 1.03**20, abs=0.01)


@pytest.mark.parametrize("premium", [0, 4, 9, 30])
def test_riskless_profit_is_the_mean_over_the_years_of_death(premium):
    lives = [{"age": 80, "death_rates": [0.1] * 15}]
    plan = retiree(premium, 15, years=15, lives=lives, market=CASH)
    expected = 0
    for payments in range(16):
        balance = premium
        for year in range(15):
            balance = balance * (1.03 if balance > 0 else 1) - (year < payments)
        expected += balance * 0.9**payments * (0.1 if payments < 15 else 1)
    assert price(plan).expected_profit == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("law", "returns"),
    [
        ({}, stats.norm(1.1, 0.5)),
        ({"distribution": "student_t", "degrees_of_freedom": 3}, stats.t(3, 1.1, 0.5 / 3**0.5)),
        (
            {"distribution": "lognormal"},
            stats.lognorm(np.log(1.46 / 1.21) ** 0.5, 0, 1.21 / 1.46**0.5),
        ),
    ],
)
def test_two_years_have_a_closed_form(law, returns):
    def above(level):  # E max(0, Y - level)
        return integrate.quad(returns.sf, level, np.inf)[0]

    # The balance after a year earns the second year's growth only where it is positive.
    expected = 1.2 * above(0) - 1 + (above(0) - 1) * 1.2 * above(1 / 1.2) - 1
    plan = retiree(1.2, 2, market=market(("fund", 0.1, 0.5), **law))
    assert price(plan).expected_profit == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"periods_per_year": 4, "allocation": {"limits": {"stock": {"max": 0.6}}}},
        {"deposits": [{"amount": 6, "year": 15}], "market": {"fee": 0.02}},
    ],
)
def test_profit_at_the_fair_premium_is_0_in_a_simulation(extra):
    plan = {"lives": [{"age": 75, "sex": "male"}], "years": 25, **extra}
    plan["withdrawals"] = [{"amount": 1, "first_year": 1}]
    premium = price(plan, death_benefit=2).fair_premium
    problem, terms = translate(validate(Plan, plan))
    weights = np.array([problem.mandate.upper[0, 0], 1 - problem.mandate.upper[0, 0]])
    mean = weights @ problem.returns.means[0]
    deviation = np.sqrt(weights @ problem.returns.covariances[0] @ weights)

    paths, random = 200_000, np.random.default_rng(3)
    balance, alive = np.full(paths, premium), np.ones(paths, bool)
    for flow, death_rate in zip(
        problem.flows[0] * terms.scale, problem.death_rates[0], strict=True
    ):
        alive &= random.random(paths) >= death_rate
        growth = np.maximum(random.normal(mean, deviation, paths), 0)
        balance = balance * np.where(balance > 0, growth, 1) + alive * flow
    assert abs(balance.mean() - 2) < 4 * stats.sem(balance)


def test_volatility_can_beat_the_highest_mean_and_switching_beats_both():
    funds = market(("steady", 0.06, 0.02), ("wild", 0.055, 0.3), distribution="lognormal")
    steady, wild, free = (
        price(retiree(12, 30, market=funds, allocation=allocation)).expected_profit
        for allocation in (only(steady=1), only(wild=1), {})
    )
    assert steady < wild < free - 0.1


def test_where_every_asset_loses_the_best_is_no_worse_than_any_fixed_mix():
    funds = market(("slow", -0.03, 0), ("risky", -0.025, 0.3), distribution="lognormal")
    profits = [
        price(retiree(14, 10, market=funds, allocation=only(slow=x, risky=1 - x))).expected_profit
        for x in (0, 0.25, 0.5, 0.75, 1)
    ]
    assert price(retiree(14, 10, market=funds)).expected_profit > max(profits) + 0.001


def test_death_benefit_comes_off_the_profit_and_raises_the_premium():
    plan = retiree(400_000, 20, 30_000, years=20, lives=[{"age": 70, "sex": "female"}])
    plain, with_benefit = price(plan), price(plan, death_benefit=50_000)
    assert plain.expected_profit - with_benefit.expected_profit == pytest.approx(50_000)
    assert with_benefit.fair_premium > plain.fair_premium
    assert price(plan | {"initial_wealth": plain.fair_premium}).expected_profit == pytest.approx(
        0, abs=0.01
    )


def test_rate_counts_a_whole_year_of_monthly_withdrawals_from_the_first():
    plan = {"periods_per_year": 12, "withdrawals": [{"amount": 24, "last_year": 4}]}
    result = price(plan | {"market": market(("cash", 0, 0))})
    assert (result.fair_premium, result.fair_withdrawal_rate) == pytest.approx((120, 0.2))


def test_plan_that_costs_nothing_has_no_rate_and_its_target_is_flagged():
    result = price({"initial_wealth": 10, "years": 2, "target_wealth": 50, "market": CASH})
    assert (result.fair_premium, result.fair_withdrawal_rate) == (0, None)
    assert (result.annuity_premium, result.annuity_withdrawal_rate) == (0, None)
    assert result.expected_profit == pytest.approx(10 * 1.03**2)
    assert "death_benefit" in result.warnings[-1]
