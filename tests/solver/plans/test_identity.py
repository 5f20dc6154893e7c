import json
from pathlib import Path

import pytest

from stayfunded.engines.contract import table_key
from stayfunded.plans.identity import canonical_json, policy_id
from stayfunded.plans.parsing import read_json, validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.plans.warnings import plan_warnings

ROOT = Path(__file__).parents[3]
CASES = json.loads((ROOT / "tests/data/reference-cases.json").read_bytes())
EXAMPLES = [json.loads(path.read_bytes()) for path in (ROOT / "examples/plans").glob("*.json")]

RETIREE = {
    "initial_wealth": 1200000,
    "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 50}],
}
WITH_EVERY_FIELD = {
    "label": "Zoë's account",
    "initial_wealth": 1e6,
    "deposits": [{"name": "gift", "amount": 0.1, "age": 70.25}, {"amount": 5, "year": 1}],
    "withdrawals": [
        {"amount": 3e4, "first_age": 67, "last_age": 80, "growth": -0.01},
        {"amount": 2, "first_year": 1, "last_year": 2},
    ],
    "cash_flows": [0, -1.5],
    "years": 20 + 1 / 12,
    "target_wealth": 5000,
    "lives": [
        {"age": 66, "sex": "male", "table": "ssa-2017"},
        {"age": 62, "death_rates": [0.1, 1]},
    ],
    "periods_per_year": 12,
    "market": {
        "assets": [
            {"name": "a", "mean": [0.05, 0.06], "volatility": 0.2},
            {"name": "b", "mean": 0.01, "volatility": 0.05},
        ],
        "correlations": [[1, 0.25], [0.25, 1]],
        "distribution": "student_t",
        "degrees_of_freedom": 4.5,
        "fee": 0.001,
    },
    "allocation": {
        "limits": {"a": {"min": 0.1, "max": 0.9}},
        "portfolios": [{"name": "half", "weights": {"a": 0.5, "b": 0.5}}],
        "surplus": "growth",
    },
}
STOCK = {"name": "stock", "mean": 0.083, "volatility": 0.1753}
BOND = {"name": "bond", "mean": 0, "volatility": 0}


def id_of(plan):
    return policy_id(validate(Plan, plan))


def test_ids_never_change():
    """Clients keep these. If this fails, mend the code, not the ids."""
    assert canonical_json(validate(Plan, RETIREE)) == (
        b'{"initial_wealth":1200000,"withdrawals":[{"amount":40000,"first_year":1}],"years":50}'
    )
    assert id_of(RETIREE) == "61b968ff3d9a619732648152825bac76"
    assert id_of(WITH_EVERY_FIELD) == "6cc9aee7ae164d92c640836ff417686b"


@pytest.mark.parametrize(
    "respelling",
    [
        {"initial_wealth": 1.2e6, "periods_per_year": 1.0},
        {"label": None, "deposits": [], "lives": [], "target_wealth": -0.0, "years": 50},
        {"years": 50, "withdrawals": [{"first_year": 1.0, "growth": 0, "amount": 4e4}]},
        {"cash_flows": [0, 0]},
        {"market": {"assets": [STOCK, BOND], "distribution": "Normal", "fee": 0}},
        {"market": {"assets": [STOCK | {"mean": [0.083, 0.083]}, BOND | {"volatility": [0]}]}},
        {"market": {"correlations": [[1, 0.5], [0.5, 0]]}},
        {"allocation": {"limits": {"stock": {"min": 0, "max": 1}, "bond": {}}, "surplus": "safe"}},
    ],
)
def test_spelling_does_not_change_the_id(respelling):
    assert id_of(RETIREE | respelling) == id_of(RETIREE)


def test_default_table_and_zero_weights_do_not_change_the_id():
    def plan(life, weights):
        portfolios = [{"name": "bold", "weights": weights}]
        return RETIREE | {"lives": [{"age": 60, **life}], "allocation": {"portfolios": portfolios}}

    assert id_of(plan({"sex": "Female", "table": "ssa-2021"}, {"bond": 0, "stock": 1})) == id_of(
        plan({"sex": "female"}, {"stock": 1})
    )


def test_every_difference_of_meaning_changes_the_id():
    changes = [
        {},
        {"label": "a"},
        {"label": ""},
        {"initial_wealth": 1200000.01},
        {"years": 51},
        {"years": 51, "withdrawals": [{"amount": 40000, "first_year": 1}]},
        {"target_wealth": 1},
        {"cash_flows": [0, 1]},
        {"cash_flows": [1]},
        {"periods_per_year": 2},
        {"deposits": RETIREE["withdrawals"]},
        {"lives": [{"age": 60, "sex": "male"}]},
        {"lives": [{"age": 60, "sex": "male", "table": "ssa-2017"}]},
        {"market": {"fee": 0.01}},
        {"market": {"assets": [BOND, STOCK]}},
        {"market": {"assets": [STOCK | {"mean": [0.05, 0.083]}, BOND]}},
        {"allocation": {"surplus": "growth"}},
        {"allocation": {"limits": {"stock": {"max": 0}}}},
    ]
    assert len({id_of(RETIREE | change) for change in changes}) == len(changes)


def test_filled_stored_and_canonical_plans_are_the_same_plan():
    for given in [WITH_EVERY_FIELD, *EXAMPLES, *(case["plan"] for case in CASES)]:
        plan = validate(Plan, given)
        stored = plan.model_dump_json(exclude_unset=True).encode()
        dumps = [plan.model_dump_json().encode(), plan.filled().model_dump_json().encode()]
        for data in (stored, *dumps, canonical_json(plan)):
            again = validate(Plan, read_json(data))
            assert policy_id(again) == policy_id(plan)
            assert table_key(translate(again)[0]) == table_key(translate(plan)[0])
            assert translate(again)[1] == translate(plan)[1]
        assert plan_warnings(validate(Plan, read_json(stored))) == plan_warnings(plan)


def test_filled_plan_shows_the_defaults():
    given = {"lives": [{"age": 60, "sex": "male"}], "withdrawals": [{"amount": 1}]}
    filled = validate(Plan, given).filled().model_dump()
    assert filled["years"] == 60
    assert filled["lives"][0]["table"] == "ssa-2021"
    assert filled["withdrawals"][0]["first_year"] == 0
    assert filled["market"]["assets"] == [STOCK, BOND]
    assert filled["market"]["correlations"] == [[1, 0], [0, 1]]
    assert filled["allocation"]["limits"]["bond"] == {"min": 0, "max": 1}
