"""Choices in simulations, backtests, goal seeks, guarantees and roll forwards."""

import numpy as np
import pytest

import stayfunded
from stayfunded.errors import InputError
from tests.solver.choices.plans import (
    ANNUITY,
    COUPLE,
    DOWNSIZE,
    FIXED_TERM,
    PLANS,
    WIDOW,
    without_choices,
)

OPTIMAL = {"kind": "optimal"}
BALANCED = {"kind": "fixed", "weights": {"stock": 0.5, "bond": 0.5}}


@pytest.mark.parametrize("name", PLANS)
def test_a_simulation_delivers_what_is_stated(name):
    plan = PLANS[name]
    stated = stayfunded.solve(plan)
    request = {"plan": plan, "strategies": [OPTIMAL, BALANCED], "paths": 200000}
    optimal, fixed = stayfunded.simulate(request).strategies
    assert optimal.exact_probability == pytest.approx(stated.success_probability, abs=1e-9)
    for outcome in (optimal, fixed):
        slack = 4 * outcome.standard_error + 1e-3
        assert outcome.success_probability == pytest.approx(outcome.exact_probability, abs=slack)
        for choice in outcome.choices:
            by_year = sum(date.choices[choice.name] for date in outcome.by_year)
            assert by_year == pytest.approx(choice.probability, abs=1e-9)
    for got, want in zip(optimal.choices, stated.choices, strict=True):
        assert (got.name, got.probability) == (want.name, pytest.approx(want.probability, abs=0.01))
    for got, want in zip(optimal.goals, stated.goals, strict=True):
        assert got.funded_share == pytest.approx(want.funded_share, abs=0.01)
    if stated.funded_share:
        assert optimal.funded_share == pytest.approx(stated.funded_share, abs=2e-3)


def test_a_fixed_mix_gets_the_best_use_of_the_choices():
    request = {"plan": WIDOW, "strategies": [BALANCED], "paths": 1000}
    [fixed] = stayfunded.simulate(request).strategies
    only = {"portfolios": [{"name": "half", "weights": fixed.strategy.weights}]}
    best = stayfunded.solve(WIDOW | {"allocation": only})
    assert fixed.exact_probability == pytest.approx(best.success_probability, abs=1e-3)


def test_in_another_market_the_choices_are_still_taken_by_the_plan():
    market = {"assets": [it | {"mean": 0.0} for it in WIDOW["market"]["assets"]]}
    request = {"plan": WIDOW, "strategies": [BALANCED], "paths": 20000}
    [own] = stayfunded.simulate(request).strategies
    [other] = stayfunded.simulate(request | {"market": market}).strategies
    assert other.exact_probability is None
    assert other.by_year[0].choices == own.by_year[0].choices
    assert other.success_probability < own.success_probability


def test_a_backtest_takes_each_choice_where_a_look_up_does():
    plan = FIXED_TERM | {"periods_per_year": 1}
    solution = stayfunded.solve(plan)
    [outcome] = stayfunded.backtest({"plan": plan}).strategies
    taken = [path for path in outcome.paths if path.taken]
    assert 0 < len(taken) < outcome.windows
    assert outcome.choices[0].probability == pytest.approx(len(taken) / outcome.windows)
    assert sum(outcome.choices_by_year["downsize"]) == pytest.approx(len(taken) / outcome.windows)
    for path in outcome.paths:
        for year, stock in enumerate(path.weights["stock"]):
            wealth, takes_now = path.wealth[year], year == path.taken_year
            earlier = path.taken if path.taken and year > path.taken_year else None
            reply = solution.allocation(year=year, wealth=wealth - 80000 * takes_now, taken=earlier)
            assert reply["take"] == (path.taken if takes_now else None)
            assert reply["weights"]["stock"] == pytest.approx(stock, abs=1e-3)


def test_a_window_that_is_cut_short_keeps_its_choice():
    choice = DOWNSIZE | {"proceeds": 80000, "reluctance": 0, "year": 1}
    plan = FIXED_TERM | {"periods_per_year": 1, "choices": [choice]}
    solution = stayfunded.solve(plan)
    [outcome] = stayfunded.backtest({"plan": plan}).strategies
    windows = [it for it in outcome.unfinished if it.years >= 1 and not it.failed]
    assert len(windows) > 3
    for window in windows:
        reply = solution.allocation(year=window.years, wealth=window.wealth, taken="downsize")
        assert window.success_probability == pytest.approx(reply["success_probability"], abs=1e-4)


def test_a_couple_is_backtested_with_its_choices():
    [outcome] = stayfunded.backtest(
        {"plan": COUPLE, "history": {"builtin": "us-stocks-bonds"}}
    ).strategies
    assert 0.05 < sum(choice.probability for choice in outcome.choices) <= 1


def test_what_has_no_sense_with_choices_is_refused():
    adaptive = [{"kind": "adaptive_spending", "confidence": 0.9}]
    for ask in (stayfunded.simulate, stayfunded.backtest):
        with pytest.raises(InputError, match=r"/strategies/0/kind: .* cannot go with `choices`"):
            ask({"plan": FIXED_TERM, "strategies": adaptive})
    with pytest.raises(InputError, match="/plan/choices: A guarantee is for withdrawals"):
        stayfunded.price_guarantee({"plan": WIDOW})


def test_the_least_wealth_is_found_though_more_may_do_worse():
    plan = WIDOW | {"choices": [ANNUITY | {"deposits": [{"amount": 34000}], "reluctance": 0.05}]}
    found = stayfunded.seek_goal({"plan": plan, "solve_for": "initial_wealth", "confidence": 0.999})
    solution = stayfunded.solve(plan)
    below = np.linspace(0, found.value - 34000 - 100, 300)
    assert (
        max(solution.allocation(year=0, wealth=it)["success_probability"] for it in below) < 0.999
    )
    assert (found.take, found.success_probability) == ("annuity", pytest.approx(1, abs=1e-3))
    assert any("would do without a choice" in warning for warning in found.warnings)


@pytest.mark.parametrize("confidence", [0.9, 0.98])
def test_no_greater_withdrawal_reaches_the_confidence(confidence):
    found = stayfunded.seek_goal(
        {"plan": WIDOW, "solve_for": "withdrawal", "confidence": confidence}
    )
    assert found.success_probability >= confidence
    for amount in found.value * np.linspace(1.002, 1.2, 8):
        plan = WIDOW | {"withdrawals": [{"amount": amount}]}
        assert stayfunded.solve(plan).success_probability < confidence


def test_a_deposit_that_a_choice_replaces_may_be_sought_down_to_nothing():
    early = {"name": "early", "replaces": ["pension"], "deposits": [{"amount": 15000}]}
    plan = WIDOW | {"initial_wealth": 3e6, "choices": [early]}
    found = stayfunded.seek_goal({"plan": plan, "solve_for": "deposit", "confidence": 0.9})
    assert (found.value, found.plan.deposits, found.plan.choices[0].replaces) == (0, [], [])


def test_the_earliest_retirement_counts_on_the_choices():
    plan = {
        "initial_wealth": 200000,
        "years": 20,
        "retirement": {"year": 8},
        "deposits": [{"amount": 20000, "until_retirement": True}],
        "withdrawals": [{"amount": 40000, "from_retirement": True}],
        "choices": [DOWNSIZE | {"from_retirement": True}],
    }
    request = {"solve_for": "retirement_year", "confidence": 0.95}
    year = stayfunded.seek_goal({"plan": plan, **request}).value
    plans = (plan | {"retirement": {"year": it}} for it in range(year + 1))
    reached = [stayfunded.solve(it).success_probability >= 0.95 for it in plans]
    assert reached == [False] * year + [True]
    assert year < stayfunded.seek_goal({"plan": without_choices(plan), **request}).value


QUOTED = {"name": "quoted", "deposits": [{"amount": 30000, "growth": -0.02}], "last_year": 4}
QUOTES = WIDOW | {"choices": [QUOTED | {"price": [330000, 310000, 290000, 270000]}, DOWNSIZE]}
PLAIN_COUPLE = COUPLE | {"shortfall_weight": 0}


@pytest.mark.parametrize(
    ("plan", "point", "left"),
    [
        (WIDOW, {"year": 4, "wealth": 330000, "price_level": 1.1}, ["annuity", "downsize"]),
        (WIDOW, {"year": 15, "wealth": 90000}, ["downsize"]),
        (WIDOW, {"year": 4, "wealth": 35000, "taken": "annuity"}, []),
        (QUOTES, {"year": 2, "wealth": 400000, "price_level": 1.1}, ["quoted", "downsize"]),
        (PLAIN_COUPLE, {"year": 3, "wealth": 380000, "current": "40%"}, ["annuity", "cut back"]),
        (
            PLAIN_COUPLE,
            {"year": 3, "wealth": 200000, "current": "70%", "alive": "Al"},
            ["cut back"],
        ),
        (
            PLAIN_COUPLE,
            {"year": 3, "wealth": 250000, "current": "70%", "alive": "Bo", "taken": "cut back"},
            [],
        ),
        (FIXED_TERM, {"date": "2030-07-01", "wealth": 170000}, ["downsize"]),
    ],
)
def test_a_rolled_plan_gives_the_old_look_up(plan, point, left):
    want = stayfunded.solve(plan).allocation(**point)
    rolled = stayfunded.solve(stayfunded.roll_forward({"plan": plan, **point}).plan)
    assert [choice.name for choice in rolled.choices] == left
    assert (rolled.take, rolled.pay) == (want["take"], want["pay"])
    assert rolled.success_probability == pytest.approx(want["success_probability"], abs=1.5e-3)
