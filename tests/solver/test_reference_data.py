from stayfunded.plans.identity import policy_id
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.schedule import schedule_of
from stayfunded.reference_data import reference_data

DATA = reference_data().model_dump(mode="json")


def test_listed_default_market_is_the_one_that_plans_get():
    [default] = [entry["market"] for entry in DATA["markets"] if entry["default"]]
    plan = {"years": 5, "target_wealth": 1}
    assert policy_id(validate(Plan, plan | {"market": default})) == policy_id(validate(Plan, plan))


def test_each_listed_table_covers_every_age_and_can_be_named_in_a_plan():
    assert [table["name"] for table in DATA["life_tables"]] == ["ssa-2017", "ssa-2021"]
    for table in DATA["life_tables"]:
        life = {"age": 0, "sex": "male", "table": table["name"]}
        plan = validate(Plan, {"lives": [life], "target_wealth": 1})
        assert list(schedule_of(plan).lifetimes[0].yearly_death_rates()) == table["male"]
        assert len(table["female"]) == plan.periods == DATA["limits"]["max_age"]
        assert "Social Security" in table["source"]
