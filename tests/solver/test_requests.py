import pytest

import stayfunded
from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.plans.parsing import validate
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.requests.simulation import SimulationRequest
from tests.solver.questions import OPTIMAL, adaptive, fixed, market, mistakes_in, retiree

PLAN = retiree(25, 30)
GOAL_ONLY = {"initial_wealth": 1, "years": 5, "target_wealth": 2}
POINT = {"year": 5, "weights": {"stock": 1}}
WORKING = {
    "deposits": [
        {"name": "his", "amount": 1, "last_year": 9},
        {"name": "hers", "amount": 1, "last_year": 9},
        {"name": "pension", "amount": 1, "first_year": 15},
    ],
    "withdrawals": [
        {"name": "living", "amount": 3, "first_year": 10, "last_year": 30},
        {"name": "college", "amount": 1, "first_year": 2, "last_year": 5},
    ],
}


def glide(*points):
    return {"kind": "glide_path", "points": list(points)}


@pytest.mark.parametrize("model", [SimulationRequest, BacktestRequest])
@pytest.mark.parametrize(
    ("strategy", "at", "words"),
    [
        (fixed(stock=60, bond=40), "/weights", "percentages"),
        (fixed(stocks=1), "/weights/stocks", 'Did you mean "stock"'),
        ({"kind": "fixed"}, "/weights", "required"),
        ({"kind": "best"}, "/kind", "glide_path"),
        ({"weights": {"stock": 1}}, "/kind", "required"),
        ({**OPTIMAL, "weights": {"stock": 1}}, "/weights", "Unknown field"),
        ("optimal", "", "object"),
        (glide(), "/points", "at least 1"),
        (glide(POINT, POINT), "/points/1/year", "later"),
        (glide({**POINT, "year": 2040}), "/points/0/year", "calendar year"),
        (glide({**POINT, "weights": {"gold": 1}}), "/points/0/weights/gold", "Unknown asset"),
        (adaptive(90), "/confidence", "write 0.9"),
        (adaptive(0), "/confidence", "above 0"),
    ],
)
def test_mistake_in_a_strategy_is_pointed_at(model, strategy, at, words):
    mistakes = mistakes_in(model, {"plan": PLAN, "strategies": [OPTIMAL, strategy]})
    assert words in mistakes[f"/strategies/1{at}"]


@pytest.mark.parametrize(
    ("body", "at", "words"),
    [
        ({"paths": 0}, "/paths", "10,000,000"),
        ({"paths": 10_000_001}, "/paths", "10,000,000"),
        ({"seed": -1}, "/seed", "from 0"),
        ({"seed": True}, "/seed", "number"),
        ({"strategies": []}, "/strategies", "at least 1"),
        ({"strategies": [OPTIMAL] * 21}, "/strategies", "at most 20"),
        ({"market": market(("stock", 0.05, 0.2))}, "/market/assets", '"stock", "bond"'),
        ({"plan": retiree(-1, 5)}, "/plan/initial_wealth", "negative"),
        (
            {"plan": GOAL_ONLY, "strategies": [adaptive(0.9)]},
            "/strategies/0/kind",
            "no withdrawals",
        ),
        (
            {
                "plan": retiree(9, 99, periods_per_year=12),
                "strategies": [OPTIMAL] * 5,
                "paths": 1e7,
            },
            "/paths",
            "3,336,113 paths or fewer",
        ),
    ],
)
def test_simulation_is_refused_before_any_work(body, at, words):
    assert words in mistakes_in(SimulationRequest, {"plan": PLAN, **body})[at]


def test_most_paths_are_allowed_for_a_long_plan_with_many_strategies():
    body = {"plan": retiree(9, 100), "strategies": [OPTIMAL] * 20, "paths": 10_000_000}
    assert validate(SimulationRequest, body).paths == 10_000_000


def test_equal_simulations_are_spelled_alike():
    spelled_out = {"plan": PLAN, "strategies": [{"kind": " Optimal"}], "paths": 1e5, "seed": 0}
    assert validate(SimulationRequest, spelled_out) == validate(SimulationRequest, {"plan": PLAN})


@pytest.mark.parametrize(
    ("body", "at", "words"),
    [
        ({"confidence": 95}, "/confidence", "write 0.95"),
        ({"solve_for": "wealth"}, "/solve_for", "initial_wealth"),
        ({}, "/stream", '"living", "college"'),
        ({"stream": "livng"}, "/stream", 'Did you mean "living"'),
        ({"stream": "pension"}, "/stream", "None of the withdrawals"),
        ({"plan": {"withdrawals": PLAN["withdrawals"] * 2}}, "/stream", "give the stream a `name`"),
        (
            {"plan": {"withdrawals": WORKING["withdrawals"] * 2}, "stream": "living"},
            "/stream",
            "Several",
        ),
        ({"plan": PLAN, "solve_for": "deposit"}, "/plan/deposits", "no stream"),
        ({"solve_for": "initial_wealth", "stream": "living"}, "/stream", "no effect"),
        ({"stream": "living", "saving_stream": "his"}, "/saving_stream", "no effect"),
        ({"keep_dates": ["pension"]}, "/keep_dates", "no effect"),
        ({"solve_for": "goal"}, "/plan/goals", "no stream"),
    ],
)
def test_goal_seek_is_refused_before_any_work(body, at, words):
    request = {"plan": WORKING, "solve_for": "withdrawal", "confidence": 0.9, **body}
    assert words in mistakes_in(GoalSeekRequest, request)[at]


@pytest.mark.parametrize(
    ("body", "at", "words"),
    [
        ({"history": {"year": [2001, 2002], "stock": [0.1, 0.2]}}, "/plan/years", "30 years"),
        (
            {"plan": retiree(9, 5, market=market(("stock", 0.08, 0.2), ("gold", 0.01, 0.2)))},
            "/plan/market/assets/1/name",
            'no returns for the asset "gold"',
        ),
        ({"history_assets": {"bond": "gilts"}}, "/history_assets/bond", 'no asset "gilts"'),
        ({"history_assets": {"stok": "stock"}}, "/history_assets/stok", "Did you mean"),
        ({"history": "year,stock\n2001,0.1\n2003,0.2\n2004,0.1\n"}, "/history", "2002"),
    ],
)
def test_backtest_is_refused_before_any_work(body, at, words):
    assert words in mistakes_in(BacktestRequest, {"plan": PLAN, **body})[at]


def test_backtest_with_too_many_figures_is_refused():
    months = [f"{1800 + index // 12}-{index % 12 + 1:02}" for index in range(2400)]
    history = {"date": months, "stock": [0.01, -0.005] * 1200}
    body = {"plan": retiree(9, 100), "history": history, "strategies": [OPTIMAL] * 20}
    assert "fewer strategies" in mistakes_in(BacktestRequest, body)["/strategies"]


def test_negative_death_benefit_is_refused():
    mistakes = mistakes_in(GuaranteeRequest, {"plan": PLAN, "death_benefit": -1})
    assert "negative" in mistakes["/death_benefit"]


@pytest.mark.parametrize(
    "model", [SimulationRequest, GoalSeekRequest, BacktestRequest, GuaranteeRequest]
)
def test_published_example_is_valid_and_survives_being_stored(model):
    [example] = model.model_config["json_schema_extra"]["examples"]
    request = validate(model, example)
    assert validate(model, request.model_dump(mode="json")) == request


def test_a_glide_path_of_wrong_points_is_refused_at_the_first():
    points = [{"year": "soon", "weights": {"stock": 1}}] * 1441
    plan = {"years": 5, "target_wealth": 1}
    with pytest.raises(stayfunded.InputError) as caught:
        stayfunded.simulate(
            {"plan": plan, "strategies": [{"kind": "glide_path", "points": points}]}
        )
    assert [pointer for pointer, _ in caught.value.errors] == ["/strategies/0/points/0/year"]
