"""Survivors, tax, the held portfolio and goals in backtests."""

from itertools import product

import numpy as np
import pytest

import stayfunded
from stayfunded.simulation.paths import lifetimes
from tests.solver.questions import adaptive, fixed, replay
from tests.solver.simulation.households import (
    COST,
    DEATH_RATES,
    FEATURES,
    TARGET,
    YEARS,
    couple,
    step,
)

RETURNS = np.random.default_rng(4).normal([0.03, 0.01], [0.18, 0.05], (YEARS + 3, 2)).round(3)
HISTORY = {
    "year": list(range(2000, 2000 + len(RETURNS))),
    "stock": RETURNS[:, 0].tolist(),
    "bond": RETURNS[:, 1].tolist(),
}


def by_look_ups(solution):
    def decide(year, alive, current, wealth):
        answers = [
            solution.allocation(year=year, wealth=max(each, 0), alive=alive, current=current)
            for each in wealth.tolist()
        ]
        paying = [[name in answer["pay"] for answer in answers] for name in ("travel", "gift")]
        return [answer["weights"]["stock"] for answer in answers], paying

    return decide


def follow_by_hand(features, solution, start):
    """Every pair of last years. The final pair is that of a couple who both live."""
    last_years = np.array(list(product(range(YEARS + 1), repeat=2))).T
    living_to = np.cumprod(np.insert(1 - DEATH_RATES, 0, 1, axis=1), axis=1)
    by_life = -np.diff(living_to, append=0)
    chances = by_life[0, last_years[0]] * by_life[1, last_years[1]]
    wealth = np.full(len(chances), solution.plan.initial_wealth)
    held, final, before = np.full(len(chances), 4), np.zeros(len(chances)), None
    shown, paid_in_all, due_in_all, sold, invested = [], 0, 0, 0, 0
    for year in range(YEARS + 1):
        lives = last_years >= year
        wealth, paid, due, stock = step(features, by_look_ups(solution), year, lives, wealth, held)
        living = chances * lives.any(axis=0)
        final = np.where(lives.any(axis=0), wealth, final)
        paid_in_all, due_in_all = paid_in_all + paid @ living, due_in_all + due * living.sum()
        shown.append(max(wealth[-1], 0))
        if year < YEARS:
            change = np.abs(stock - (held / 4 if "held" in features else before if year else stock))
            sold, invested = (
                sold + living @ (change * (wealth > 0)),
                invested + living @ (wealth > 0),
            )
            growth = 1 + stock * RETURNS[start + year, 0] + (1 - stock) * RETURNS[start + year, 1]
            if "held" in features:
                growth, held = growth * (1 - COST * change), np.rint(stock * 4).astype(int)
            wealth, before = np.where(wealth < 0, wealth, wealth * growth), stock
    funded = paid_in_all / due_in_all if "goals" in features else []
    return shown, chances @ (final >= TARGET), sold / invested, funded


@pytest.mark.parametrize("features", FEATURES, ids="+".join)
def test_windows_are_those_of_following_the_look_ups_through_every_pair_of_deaths(features):
    solution = stayfunded.solve(couple(*features))
    [result] = replay(couple(*features), history=HISTORY).strategies
    for start, path in enumerate(result.paths):
        wealth, chance, turnover, funded = follow_by_hand(features, solution, start)
        assert path.wealth == pytest.approx(wealth, abs=1e-3)
        assert path.success_probability == pytest.approx(chance, abs=1e-9)
        assert path.turnover == pytest.approx(turnover, abs=1e-6)
        assert [goal.funded_share for goal in path.goals] == pytest.approx(funded, abs=1e-9)
    assert any(0.05 < path.success_probability < 0.95 for path in result.paths)


def test_strategy_has_the_mean_of_its_windows_shares_in_all_and_by_year():
    plan = couple("tax", "goals", initial_wealth=750)
    for result in replay(
        plan, fixed(stock=0.5, bond=0.5), adaptive(0.6), history=HISTORY
    ).strategies:
        by_window = [[goal.funded_share for goal in path.goals] for path in result.paths]
        travel, gift = (goal.funded_share for goal in result.goals)
        assert [travel, gift] == pytest.approx(np.mean(by_window, axis=0))
        assert 0 < travel < 1
        assert result.goals_by_year["gift"] == [None] * 5 + [gift] + [None] * 9
        due = [year for year, it in enumerate(result.goals_by_year["travel"]) if it is not None]
        assert due == list(range(1, 9))


def test_unfinished_window_has_the_look_up_for_its_balance_before_goals_and_its_holding():
    plan = couple("held", "goals", initial_wealth=820)
    solution = stayfunded.solve(plan)
    last = replay(plan, history=HISTORY).strategies[0].unfinished[-1]
    stock = solution.weights["stock"]
    growth = (1 - COST * (1 - stock)) * (1 + RETURNS[-1] @ [stock, 1 - stock])
    balance = 780 * growth - 40
    answer = solution.allocation(year=1, wealth=balance, current=solution.portfolio)
    assert answer["pay"] == ["travel"]
    assert last.wealth == pytest.approx(balance - 12, abs=1e-3)
    assert last.success_probability == pytest.approx(answer["success_probability"], abs=1e-6)


@pytest.mark.slow
def test_first_deaths_that_stand_for_all_of_a_monthly_plans_are_as_good_as_stated(monkeypatch):
    def chances():
        plan = couple("survivors", periods_per_year=12)
        result = replay(plan, fixed(stock=1), history_assets={"bond": "stock"})
        assert "each survivor" in result.notes[-1]
        return [path.success_probability for path in result.strategies[0].paths]

    some = chances()
    monkeypatch.setattr(lifetimes, "_ALL_FIRST_DEATHS", 10_000)
    assert 0 < np.abs(np.subtract(some, chances())).max() < 0.01
