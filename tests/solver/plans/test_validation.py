import numpy as np
import pytest
from pydantic import model_validator

from stayfunded.errors import InputError
from stayfunded.plans.limits import MAX_MISTAKES
from stayfunded.plans.models.fields import Strict
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate

BASE = {"initial_wealth": 20, "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 30}]}
AGED_60 = {"lives": [{"age": 60, "sex": "female"}]}


def stream(**fields):
    return {"withdrawals": [{"amount": 1, **fields}]}


def asset(name="stock", mean=0.05, volatility=0.15):
    return {"name": name, "mean": mean, "volatility": volatility}


def market(*assets, **fields):
    return {"market": ({"assets": list(assets)} if assets else {}) | fields}


def correlated(matrix, names="ab"):
    return market(*map(asset, names), correlations=matrix)


def menu(*mixes, **rules):
    portfolios = [{"name": f"mix {index}", "weights": mix} for index, mix in enumerate(mixes)]
    return {"allocation": {"portfolios": portfolios, **rules}}


def limits(**by_asset):
    return {"allocation": {"limits": by_asset}}


def mistakes(value, model=Plan):
    with pytest.raises(InputError) as caught:
        validate(model, value)
    return caught.value.errors


CONTRADICTORY = [[1, 0, 0, 0], [0, 1, 0.9, 0.9], [0, 0.9, 1, -0.9], [0, 0.9, -0.9, 1]]
WEIGHTS = "/allocation/portfolios/0/weights"

MISTAKES = [
    (market(asset(mean=7)), "/market/assets/0/mean", "For 7%, write 0.07"),
    (market(asset(mean=1)), "/market/assets/0/mean", "For 1%, write 0.01"),
    (market(asset(mean=1.083)), "/market/assets/0/mean", "for 8.3%, write 0.083"),
    (market(asset(mean=[0.05, -2])), "/market/assets/0/mean/1", "write -0.02"),
    (market(asset(mean=[])), "/market/assets/0/mean", "at least 1"),
    (market(asset(volatility=17.5)), "/market/assets/0/volatility", "write 0.175"),
    (market(asset(volatility=-0.1)), "/market/assets/0/volatility", "from 0 to 1"),
    (market(asset(), asset()), "/market/assets/1/name", "repeated"),
    (market(asset(" ")), "/market/assets/0/name", "blank"),
    (market(*(asset(f"a{n}") for n in range(33))), "/market/assets", "at most 32"),
    (market(fee=0.25), "/market/fee", "write 0.0025"),
    (market(distribution="t"), "/market/distribution", '"student_t"'),
    (market(distribution="student_t"), "/market/degrees_of_freedom", "needs"),
    (market(distribution="student_t", degrees_of_freedom=2), "/market/degrees_of_freedom", "above"),
    (market(degrees_of_freedom=5), "/market/degrees_of_freedom", "no effect"),
    (correlated([[1]]), "/market/correlations", "size 2 by 2"),
    (correlated([[1], [0, 1]]), "/market/correlations/0", "size 2 by 2"),
    (correlated([[1, 0.2], [0.3, 1]]), "/market/correlations/1/0", "symmetric"),
    (correlated([[0.04, 0], [0, 1]]), "/market/correlations/0/0", "covariances"),
    (correlated([[1, 30], [0.3, 1]]), "/market/correlations/0/1", "write 0.3"),
    (correlated(CONTRADICTORY, "abcd"), "/market/correlations", 'among "b", "c", "d".'),
    (
        market(asset("a", 0, 1), asset("b", -0.1, 1), correlations=[[1, -1], [-1, 1]])
        | {"periods_per_year": 12},
        "/market/correlations/1/0",
        "short periods",
    ),
    (stream(amount=-40000, last_year=9), "/withdrawals/0/amount", "write 40000"),
    (stream(amount=0, last_year=9), "/withdrawals/0/amount", "positive"),
    (stream(amount="40,000", last_year=9), "/withdrawals/0/amount", "without quotes"),
    ({"withdrawals": [{"year": 1}]}, "/withdrawals/0/amount", "required"),
    ({"withdrawals": {"amount": 1}}, "/withdrawals", "[ ]"),
    (stream(growth=2, last_year=9), "/withdrawals/0/growth", "write 0.02"),
    (stream(growth=0.9, last_year=120), "/withdrawals/0/growth", "beyond"),
    (stream(first_year=2028), "/withdrawals/0/first_year", "calendar year"),
    (stream(first_year=-1), "/withdrawals/0/first_year", "from now"),
    (stream(first_year=65) | AGED_60, "/withdrawals/0/first_year", "use `first_age`"),
    (stream(last_year=95) | AGED_60, "/withdrawals/0/last_year", "use `last_age`"),
    (stream(year=65) | {"years": 30}, "/withdrawals/0/year", "use `age`"),
    (stream(first_age=65), "/withdrawals/0/first_age", "needs `lives`"),
    (stream(first_age=55, last_age=30) | AGED_60, "/withdrawals/0/last_age", "not a duration"),
    (stream(first_year=9, last_year=5), "/withdrawals/0/last_year", "before `first_year`"),
    (stream(first_age=70, last_year=5) | AGED_60, "/withdrawals/0/last_year", "before `first_age`"),
    (stream(first_year=1, first_age=61) | AGED_60, "/withdrawals/0/first_age", "not both"),
    (stream(year=1, last_year=5), "/withdrawals/0/year", "single payment"),
    (stream(year=1.5), "/withdrawals/0/year", "between two periods"),
    (stream(last_year=1.5) | {"periods_per_year": 2}, "/withdrawals/0/last_year", "whole"),
    (stream(), "/withdrawals/0/last_year", "Nothing says when"),
    (
        stream(first_year=30) | {"deposits": [{"amount": 1, "last_year": 29}]},
        "/withdrawals/0/last_year",
        "Nothing says when",
    ),
    (stream(year=0), "/years", "ends now"),
    ({"years": 0}, "/years", "later than now"),
    ({"years": 2050}, "/years", "calendar year"),
    ({"years": 95} | AGED_60, "/years", "subtract the age"),
    ({"years": 29}, "/withdrawals/0/last_year", "after the horizon"),
    ({"years": 30, "periods_per_year": 12}, "/withdrawals/0/last_year", "leave `last_year` out"),
    (stream(last_year=120) | {"periods_per_year": 12}, "/withdrawals/0/last_year", "120 years"),
    ({"cash_flows": [-1] * 360}, "/cash_flows", "`periods_per_year` to 12"),
    ({"periods_per_year": 52}, "/periods_per_year", "12 (monthly)"),
    ({"periods_per_year": True}, "/periods_per_year", "not true or false"),
    ({"withdrawals": []}, "/withdrawals", "no goal"),
    ({"initial_wealth": float("nan")}, "/initial_wealth", "NaN"),
    ({"initial_wealth": float("inf")}, "/initial_wealth", "Infinity"),
    ({"initial_wealth": True}, "/initial_wealth", "not true or false"),
    ({"initial_wealth": None}, "/initial_wealth", "not null"),
    ({"initial_wealth": -1}, "/initial_wealth", "negative"),
    ({"initial_wealth": 1e300}, "/initial_wealth", "Too large"),
    ({"initial_wealth": 10**400}, "/initial_wealth", "too large"),
    ({"target_wealth": 1e-300}, "/target_wealth", "Too small"),
    ({"label": 1042}, "/label", "double quotes"),
    ({"label": "x" * 201}, "/label", "200 characters"),
    ({"label": "\ud800"}, "/label", "surrogate"),
    ({"inital_wealth": 1}, "/inital_wealth", "`initial_wealth`?"),
    ({"initialWealth": 1}, "/initialWealth", "`initial_wealth`?"),
    ({"bequest": 1}, "/bequest", "`target_wealth`?"),
    ({"a/~b": 1}, "/a~1~0b", "use one of"),
    (stream(frist_year=1), "/withdrawals/0/frist_year", "`first_year`?"),
    ({"lives": [{"age": 60}]}, "/lives/0/sex", "Add `sex`"),
    ({"lives": [{"age": 1960, "sex": "male"}]}, "/lives/0/age", "year of birth"),
    ({"lives": [{"age": 10**400, "sex": "male"}]}, "/lives/0/age", "too large"),
    ({"lives": [{"age": 60.5, "sex": "male"}]}, "/lives/0/age", "whole number"),
    ({"lives": AGED_60["lives"] * 3}, "/lives", "at most 2"),
    ({"lives": [{"age": 60, "death_rates": [0.1] * 29}]}, "/lives/0/death_rates", "at age 89"),
    ({"lives": [{"age": 60, "death_rates": [2]}]}, "/lives/0/death_rates/0", "write 0.02"),
    ({"lives": [{"age": 6, "death_rates": [1], "table": "ssa-2017"}]}, "/lives/0/table", "either"),
    (limits(stock={"max": 60}), "/allocation/limits/stock/max", "write 0.6"),
    (limits(stock={"min": 0.7, "max": 0.6}), "/allocation/limits/stock/min", "above `max`"),
    (limits(stock={"min": 0.7}, bond={"min": 0.4}), "/allocation/limits", "minimums sum to 1.1"),
    (limits(stock={"max": 0.5}, bond={"max": 0.4}), "/allocation/limits", "maximums sum to 0.9"),
    (limits(stocks={"max": 0.5}), "/allocation/limits/stocks", 'mean "stock"?'),
    (menu(), "/allocation/portfolios", "at least 1"),
    (menu(*[{"stock": 1}] * 101), "/allocation/portfolios", "at most 100"),
    (menu({"stock": 60, "bond": 40}), WEIGHTS, "percentages"),
    (menu({"stock": 0.6, "bond": 0.399}), WEIGHTS, "sum to 0.999"),
    (menu({"stock": 1.5, "bond": -0.5}), f"{WEIGHTS}/bond", "negative"),
    (menu({"gold": 1}), f"{WEIGHTS}/gold", 'one of "stock", "bond"'),
    (menu({"stock": 1}, limits={"stock": {"max": 0.6}}), f"{WEIGHTS}/stock", "outside its limits"),
    (menu({"stock": 1}, limits={"bond": {"min": 0.1}}), WEIGHTS, "outside its limits"),
    (
        {"allocation": {"portfolios": [{"name": "a", "weights": {"stock": 1}}] * 2}},
        "/allocation/portfolios/1/name",
        "repeated",
    ),
]


@pytest.mark.parametrize(("change", "pointer", "advice"), MISTAKES)
def test_mistake_is_pointed_at_with_a_way_to_mend_it(change, pointer, advice):
    [mistake] = mistakes(BASE | change)
    assert mistake.pointer == pointer
    assert advice in mistake.detail


@pytest.mark.parametrize(
    "change",
    [
        {"initial_wealth": 0},
        {"years": 120, "periods_per_year": 12},
        {"withdrawals": [], "cash_flows": [-1] * 1441, "periods_per_year": 12},
        {"withdrawals": [], "years": 1, "target_wealth": 1},
        {"lives": [{"age": 60.0, "death_rates": [0.1] * 30}]},
        {"lives": [{"age": 100, "sex": "male"}, {"age": 30, "sex": "male"}]} | stream(age=130),
        stream(last_year=120, growth=-0.5),
        market(asset("a", -0.05, 0.5), asset("b", 0.3, 0.02)),
        market(asset("a", 0.01, 0), asset("b", 0.02, 0)),
        correlated(np.ones((32, 32)).tolist(), [f"a{n}" for n in range(32)]),
        correlated([[1 + 2e-16, 0.1 + 0.2], [0.3, 1]]),
        menu(*[{"stock": n / 99, "bond": 1 - n / 99} for n in range(100)]),
        market(*map(asset, "abc")) | menu(dict.fromkeys("abc", 0.3333)),
        market(*map(asset, "abcdefghij")) | limits(**{n: {"max": 0.1} for n in "abcdefghij"}),
    ],
)
def test_unusual_but_sound_plan_is_accepted(change):
    problem, _ = translate(validate(Plan, BASE | change))
    assert np.isfinite(problem.flows).all()
    assert np.linalg.eigvalsh(problem.returns.covariances).min() > -1e-14
    assert problem.mandate.portfolios.sum(axis=1) == pytest.approx(1, abs=1e-12)


def test_mistakes_in_different_fields_come_together():
    found = mistakes({"initial_wealth": -1, "yeras": 3} | stream(amount=-1) | market(fee=1))
    assert {mistake.pointer for mistake in found} == {
        "/initial_wealth",
        "/yeras",
        "/withdrawals/0/amount",
        "/market/fee",
    }


def test_flood_of_bad_input_is_not_echoed():
    found = mistakes({"withdrawals": [{"\x1b" + "x" * 10_000: 1}] * 500})
    assert len(found) == MAX_MISTAKES
    assert all(len(text) < 250 and text.isprintable() for mistake in found for text in mistake)


def test_pointers_of_nested_models_are_prefixed():
    class Inner(Strict):
        plan: Plan

        @model_validator(mode="after")
        def refuse(self):
            raise InputError.at("/plan/years", "Too few.")

    class Outer(Strict):
        parts: list[Inner]

    found = mistakes({"parts": [{"plan": BASE}, {"plan": BASE | stream(age=70)}]}, Outer)
    assert [mistake.pointer for mistake in found] == [
        "/parts/0/plan/years",
        "/parts/1/plan/withdrawals/0/age",
    ]


def test_schema_names_each_model_describes_each_field_and_has_valid_examples():
    schema = Plan.model_json_schema()
    assert {"Stream", "Life", "Market", "Asset", "Portfolio"} <= schema["$defs"].keys()
    for model in (schema, *schema["$defs"].values()):
        assert all(field["description"] for field in model["properties"].values())
    assert [validate(Plan, example).periods for example in schema["examples"]] == [50, 58]
