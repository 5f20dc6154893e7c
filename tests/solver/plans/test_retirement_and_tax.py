"""A plan's `retirement`, and deposits that are already taxed."""

import json
from pathlib import Path

import pytest

import stayfunded
from stayfunded.plans.identity import canonical_json, policy_id
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of
from tests.solver.questions import adaptive, mistakes_in, simulate, simulate_one

CASES = json.loads((Path(__file__).parents[2] / "data" / "input-cases.json").read_text())

COUPLE = [{"name": "he", "age": 60, "sex": "male"}, {"name": "she", "age": 58, "sex": "female"}]
PLAN = {"years": 5, "retirement": {"year": 3}, "target_wealth": 1}


def flows(plan):
    return schedule_of(validate(Plan, plan)).net_flows[1].tolist()


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case(case):
    ask = stayfunded.seek_goal if "seek" in case["route"] else stayfunded.solve
    [(name, want)] = case["expect"].items()
    assert getattr(ask(case["body"]), name) == pytest.approx(want, abs=2e-4)


@pytest.mark.parametrize(
    ("fields", "paid"),
    [
        ({"until_retirement": True}, [1, 1, 0, 0, 0]),
        ({"until_retirement": True, "last_year": 1}, [1, 0, 0, 0, 0]),
        ({"until_retirement": True, "first_year": 2, "last_year": 4}, [0, 1, 0, 0, 0]),
        ({"until_retirement": True, "first_year": 4}, [0] * 5),
        ({"until_retirement": True, "year": 3}, [0] * 5),
        ({"from_retirement": True}, [0, 0, 1, 1, 1]),
        ({"from_retirement": True, "first_year": 4}, [0, 0, 0, 1, 1]),
        ({"from_retirement": True, "first_year": 1, "last_year": 3}, [0, 0, 1, 0, 0]),
        ({"from_retirement": True, "year": 2}, [0] * 5),
        (
            {"from_retirement": True, "growth": 0.5, "growth_from": "first_payment"},
            [0, 0, 1, 1.5, 2.25],
        ),
        ({"at_retirement": True}, [0, 0, 1, 0, 0]),
    ],
)
def test_own_dates_narrow_what_retirement_leaves(fields, paid):
    assert flows(PLAN | {"deposits": [{"amount": 1, **fields}]}) == [paid]


@pytest.mark.parametrize(
    ("retirement", "period"),
    [
        ({"age": 62.5}, 10),
        ({"age": 62, "life": "she"}, 16),
        ({"date": "2028-05-20"}, 6),
        ({"age": 55}, -20),
    ],
)
def test_retirement_falls_on_the_nearest_period(retirement, period):
    plan = PLAN | {"lives": COUPLE, "start_date": "2027-01-01", "periods_per_year": 4}
    assert schedule_of(validate(Plan, plan | {"retirement": retirement})).retirement == period


def test_the_canonical_form_keeps_an_end_that_retirement_hides():
    saving = {"amount": 1, "until_retirement": True, "last_year": 3}
    plan = validate(Plan, PLAN | {"deposits": [saving]})
    again = validate(Plan, json.loads(canonical_json(plan)))
    assert again.deposits == plan.deposits
    assert policy_id(again) == policy_id(plan) == policy_id(plan.filled())


@pytest.mark.parametrize(
    ("change", "at", "words"),
    [
        ({"retirement": {}}, "/retirement/age", "Say when"),
        ({"retirement": 65}, "/retirement", "object"),
        ({"retirement": {"year": 1, "age": 60}}, "/retirement/age", "not both"),
        ({"retirement": {"age": 60}}, "/retirement/age", "needs `lives`"),
        ({"retirement": {"date": "2030-01-01"}}, "/retirement/date", "`start_date`"),
        ({"retirement": {"year": 1.5}}, "/retirement/year", "between two periods"),
        ({"retirement": {"year": 6}}, "/retirement/year", "after the horizon"),
        ({"retirement": {"age": 62, "life": "sh"}, "lives": COUPLE}, "/retirement/life", '"she"'),
        (
            {"retirement": None, "deposits": [{"amount": 1, "until_retirement": True}]},
            "/deposits/0/until_retirement",
            "Needs the plan's `retirement`",
        ),
        (
            {"deposits": [{"amount": 1, "until_retirement": True, "from_retirement": True}]},
            "/deposits/0/until_retirement",
            "not both",
        ),
        (
            {"deposits": [{"amount": 1, "at_retirement": True, "year": 1}]},
            "/deposits/0/at_retirement",
            "not both",
        ),
        ({"deposits": [{"amount": 1, "after_tax": "yes"}]}, "/deposits/0/after_tax", "true or"),
        ({"withdrawals": [{"amount": 1, "after_tax": True}]}, "/withdrawals/0/after_tax", "only"),
        (
            {"years": None, "deposits": [{"amount": 1, "until_retirement": True}]},
            "/years",
            "Give it a horizon",
        ),
    ],
)
def test_mistakes_name_their_cause(change, at, words):
    assert words in mistakes_in(Plan, PLAN | change)[at]


NET = {
    "years": 3,
    "initial_wealth": 500,
    "tax_rate": 0.2,
    "withdrawals": [{"amount": 40}],
    "deposits": [
        {"amount": 60, "year": 1, "after_tax": True},
        {"amount": 24, "first_year": 2, "after_tax": True},
        {"amount": 5, "year": 3},
    ],
}


def test_net_income_meets_withdrawals_before_tax_and_the_rest_is_saved():
    assert flows(NET | {"cash_flows": [0, -7]}) == [pytest.approx([13, -20, -15])]


def test_a_survivors_net_income_meets_the_survivors_spending():
    pension = {"amount": 40, "after_tax": True, "life": "he", "survivor_share": 0.5}
    spending = [{"amount": 40, "survivor_share": 0.75}]
    found = flows(NET | {"lives": COUPLE, "deposits": [pension], "withdrawals": spending})
    assert [state[0] for state in found] == pytest.approx([0, 10, -12.5])


def test_a_simulation_follows_the_same_flows_or_refuses():
    plan = NET | {"market": {"assets": [{"name": "cash", "mean": 0, "volatility": 0}]}}
    last = simulate_one(plan, paths=1000).by_year[-1]
    assert last.wealth.p50 == pytest.approx(500 - 50 + 20 - 20 - 15)
    with pytest.raises(stayfunded.InputError, match="cannot go with `after_tax`"):
        simulate(plan, adaptive(0.9))
