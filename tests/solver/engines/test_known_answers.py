import json
from pathlib import Path

import pytest
from scipy import stats

import stayfunded
from benchmarks import second_opinion
from tests.solver.plans_to_solve import listed, market, spending

CASES = json.loads((Path(__file__).parents[2] / "data/reference-cases.json").read_text())
WOMAN = {"age": 60, "sex": "female", "table": "ssa-2017"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case):
    solution = stayfunded.solve(case["plan"])
    answers = [(vars(solution), case)] + [
        (solution.allocation(year=want["year"], wealth=want["wealth"]), want)
        for want in case.get("lookups", [])
    ]
    for got, want in answers:
        assert got["success_probability"] == pytest.approx(want["success_probability"], abs=1e-4)
        # Near 0 and 1 many weights are equally good, and neighbouring portfolios can tie.
        if 0.01 < want["success_probability"] < 0.999 and got["portfolio"] is None:
            assert got["weights"] == pytest.approx(want["weights"], abs=0.02)


@pytest.mark.slow
def test_a_plain_solver_confirms_the_answer_at_95():
    plan = {"withdrawals": [{"amount": 1, "first_year": 1}], "lives": [WOMAN]}
    ours = stayfunded.solve(plan).allocation(year=35, wealth=4)["success_probability"]
    assert ours == pytest.approx(second_opinion.woman_of_95(1 / 40), abs=3e-5)


@pytest.mark.parametrize(
    ("settings", "gross_return"),
    [
        ({}, stats.norm(1.07, 0.2)),
        ({"distribution": "student_t", "degrees_of_freedom": 4}, stats.t(4, 1.07, 0.2 / 2**0.5)),
        ({"distribution": "lognormal"}, stats.lognorm(0.1853131, scale=1.0517843)),
    ],
)
@pytest.mark.parametrize("wealth", [0.3, 0.7, 0.95, 0.999])
def test_the_last_year_stakes_everything(settings, gross_return, wealth):
    solution = stayfunded.solve(spending(wealth, 1, market=market((0.07, 0.2), (0, 0), **settings)))
    assert solution.success_probability == pytest.approx(gross_return.sf(1 / wealth), abs=2e-5)
    assert solution.weights["a"] == pytest.approx(1)


def test_a_lognormal_fund_held_for_decades_has_a_closed_form():
    plan = {
        "years": 40,
        "periods_per_year": 12,
        "target_wealth": 10,
        "market": market((0.07, 0.2), distribution="lognormal"),
    }
    solution = stayfunded.solve(plan)
    growth = stats.lognorm(0.1853131 * 40**0.5, scale=1.0517843**40)
    for wealth in (0.01, 0.3, 1, 5, 100):
        found = solution.allocation(year=0, wealth=wealth)["success_probability"]
        assert found == pytest.approx(growth.sf(10 / wealth), abs=3e-5)


def test_just_short_of_safety_each_year_is_a_fresh_small_bet():
    # Each bet is won if stock beats the bond, and losing it costs next to nothing.
    solution = stayfunded.solve(spending(2 - 1e-9, 2))
    assert solution.success_probability == pytest.approx(
        1 - stats.norm.cdf(-0.083 / 0.1753) ** 2, abs=1e-4
    )


@pytest.mark.parametrize("surplus", ["safe", "growth"])
@pytest.mark.parametrize(
    "plan",
    [
        spending(30, 30),
        spending(30 * 41234.57, 30, 41234.57),
        spending(0.3, 3, 0.1),
        spending(120, 120),
        spending(36000, 3, 12000, periods_per_year=12),
        spending(
            sum(1.02**-year for year in range(1, 41)), 40, market=market((0.07, 0.2), (0.02, 0))
        ),
        spending(
            sum(0.99**-year for year in range(1, 41)), 40, market=market((0.07, 0.2), (-0.01, 0))
        ),
        spending(15, 10, target_wealth=5, lives=[WOMAN], years=10),
        {"cash_flows": [0.1, 0.2, -0.3]},
    ],
)
def test_an_exactly_funded_plan_is_certain(plan, surplus):
    solution = stayfunded.solve({**plan, "allocation": {"surplus": surplus}})
    assert solution.success_probability == 1
    assert list(solution.weights.values()) == [0, 1]


def test_a_cent_short_is_not_certain():
    assert stayfunded.solve(spending(2_999_999.99, 3, 1e6)).success_probability < 0.97


def test_a_plan_short_of_money_now_fails_whatever_comes_later():
    solution = stayfunded.solve({"initial_wealth": 1, "cash_flows": [-2, 100, -1]})
    assert solution.success_probability == 0
    assert solution.allocation(year=0, wealth=0)["success_probability"] == 1


def test_later_deposit_does_not_undo_ruin():
    plan = {"initial_wealth": 0.95, "cash_flows": [0, -1, 100, -1]}
    solution = stayfunded.solve(plan)
    assert solution.success_probability == pytest.approx(0.568767, abs=1e-5)
    assert solution.safe_wealth == 1


def test_a_bequest_must_be_there_at_any_death():
    plan = {"years": 5, "lives": [WOMAN], "deposits": [{"amount": 4}], "target_wealth": 10}
    assert stayfunded.solve(plan).safe_wealth == 10


@pytest.mark.parametrize(
    "mandate",
    [
        {"market": market((0.07, 0.2), (0.02, 0.05))},
        {"allocation": {"limits": {"stock": {"min": 0.1}}}},
        {"allocation": {"portfolios": listed(0.2, 0.8)}},
    ],
)
def test_no_wealth_is_safe_unless_it_can_be_held_riskless(mandate):
    assert stayfunded.solve(spending(20, 10, **mandate)).safe_wealth is None


def test_riskless_assets_alone_either_pay_or_do_not():
    solution = stayfunded.solve(spending(1, 2, market=market((0.0, 0), (0.25, 0))))
    assert solution.safe_wealth == pytest.approx(1.44)
    assert solution.allocation(year=0, wealth=1.4399)["success_probability"] == 0
    assert solution.allocation(year=0, wealth=1.44)["success_probability"] == 1


def test_flows_that_shrink_to_nothing_change_nothing():
    stream = {"amount": 1, "first_year": 1, "growth": -0.9}
    short, long = (
        stayfunded.solve({"initial_wealth": 0.1, "withdrawals": [{**stream, "last_year": last}]})
        for last in (20, 100)
    )
    assert long.success_probability == pytest.approx(short.success_probability, abs=1e-4)
