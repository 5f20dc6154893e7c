"""A shortfall weight and a wished-for target, wherever a plan goes."""

import numpy as np
import pytest

import stayfunded
from tests.solver.simulation.households import (
    DEATH_RATES,
    TARGET,
    couple,
    net_withdrawal,
    simulate_plainly,
)

EVERYTHING = ["survivors", "tax", "held", "goals"]
WEIGHTS = {
    "shortfall": {"shortfall_weight": 0.8},
    "wish": {"target_importance": 0.3},
    "both": {"shortfall_weight": 1, "target_importance": 0.05},
}
FIXED = {"kind": "fixed", "weights": {"stock": 0.5, "bond": 0.5}}
ADAPTIVE = {"kind": "adaptive_spending", "confidence": 0.8, "floor": 0.9}
RETIREE = {
    "initial_wealth": 480,
    "target_wealth": 100,
    "withdrawals": [{"amount": 40, "first_year": 1, "last_year": 15}],
}


def expected_withdrawals(features):
    """After now, from each life's own chance of being alive."""
    first, second = np.cumprod(1 - DEATH_RATES, axis=1)
    chances = [first * second, first * (1 - second), second * (1 - first)]
    lives = np.array([[True, True, False], [True, False, True]])
    return net_withdrawal(features, lives) @ np.sum(chances, axis=1)


@pytest.mark.parametrize("features", [[], EVERYTHING], ids=["plain", "everything"])
@pytest.mark.parametrize("name", WEIGHTS)
def test_a_plain_simulation_of_the_export_delivers_the_stated_figures(name, features):
    plan = couple(*features, **WEIGHTS[name])
    stated = stayfunded.solve(plan)
    final = simulate_plainly(features, 100000, **WEIGHTS[name]).final
    [walked] = stayfunded.simulate({"plan": plan, "paths": 100000}).strategies
    needed = 0 if "target_importance" in plan else TARGET
    owed = expected_withdrawals(features) + needed
    plain = {
        "success_probability": (np.mean(final >= needed - 1e-9), 0.006),
        "target_probability": (np.mean(final >= TARGET - 1e-9), 0.006),
        "funded_share": (1 - np.maximum(needed - final, 0).mean() / owed, 0.002),
    }
    for field, (figure, noise) in plain.items():
        assert getattr(walked, field) == pytest.approx(figure, abs=1.5 * noise)
        assert getattr(stated, field) in (None, pytest.approx(figure, abs=noise))
    assert (stated.funded_share is None) == ("shortfall_weight" not in plan)
    assert (stated.target_probability is None) == ("target_importance" not in plan)


@pytest.mark.parametrize("ask", [stayfunded.simulate, stayfunded.backtest])
def test_strategies_that_weigh_nothing_go_by_the_needs_alone(ask):
    def outcomes(plan):
        result = ask({"plan": plan, "strategies": [FIXED, ADAPTIVE]})
        left_out = {"target_probability"}
        return [it.model_dump(exclude=left_out) for it in result.strategies], result.warnings

    weighed, warnings = outcomes(RETIREE | WEIGHTS["both"])
    plain, usual = outcomes(RETIREE | {"target_wealth": 0})
    for got, want in zip(weighed, plain, strict=True):
        chance = "success_rate" if "success_rate" in got else "success_probability"
        for field in (chance, "funded_share", "turnover"):
            assert got[field] == pytest.approx(want[field], abs=1e-3)
    assert len([it for it in warnings if it not in usual and "gives no weight" in it]) == 2


def test_in_a_backtest_a_missed_wish_is_no_failure():
    [outcome] = stayfunded.backtest({"plan": RETIREE | WEIGHTS["wish"]}).strategies
    left = np.array([path.wealth[-1] for path in outcome.paths])
    assert outcome.target_probability == pytest.approx(np.mean(left >= 100 - 1e-6))
    assert outcome.success_rate == pytest.approx(np.mean([it.succeeded for it in outcome.paths]))
    assert any(path.succeeded and path.wealth[-1] < 99 for path in outcome.paths)


@pytest.mark.parametrize("name", WEIGHTS)
@pytest.mark.parametrize("confidence", [0.9, 1])
def test_a_seek_holds_the_plans_own_chance_to_the_confidence(name, confidence):
    plan = RETIREE | WEIGHTS[name]
    request = {"plan": plan, "confidence": confidence}
    wealth = stayfunded.seek_goal(request | {"solve_for": "initial_wealth"})
    amount = stayfunded.seek_goal(request | {"solve_for": "withdrawal"})
    assert min(wealth.success_probability, amount.success_probability) >= confidence
    solution = stayfunded.solve(plan)
    if confidence == 1:
        assert 600 - 1e-6 <= wealth.value <= solution.safe_wealth
        return
    for less in np.linspace(0, wealth.value * 0.999, 50):
        assert solution.allocation(year=0, wealth=less)["success_probability"] < confidence
    for more in amount.value * np.array([1.002, 1.03, 1.1]):
        changed = plan | {"withdrawals": [plan["withdrawals"][0] | {"amount": more}]}
        assert stayfunded.solve(changed).success_probability < confidence


@pytest.mark.parametrize("name", WEIGHTS)
def test_a_guarantee_says_that_they_have_no_part_in_it(name):
    weighed = stayfunded.price_guarantee({"plan": RETIREE | WEIGHTS[name]})
    assert weighed.fair_premium == stayfunded.price_guarantee({"plan": RETIREE}).fair_premium
    assert [field for field in WEIGHTS[name] if field not in " ".join(weighed.warnings)] == []


def test_a_goal_at_the_horizon_need_not_leave_a_wish():
    goal = {"name": "party", "amount": 30, "year": 15, "importance": 0.5}
    solution = stayfunded.solve(RETIREE | WEIGHTS["wish"] | {"goals": [goal]})
    reply = solution.allocation(year=15, wealth=50)
    assert (reply["pay"], reply["success_probability"]) == (["party"], 1)
    assert solution.table()["periods"][-1]["success_probability"][0] == 1
