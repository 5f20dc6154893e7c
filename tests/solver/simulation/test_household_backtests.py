"""Survivors, tax, the held portfolio and goals in backtests."""

from itertools import product

import numpy as np
import pytest

import stayfunded
from tests.solver.questions import adaptive, fixed, replay
from tests.solver.simulation.households import (
    COST,
    DEATH_RATES,
    FEATURES,
    TARGET,
    YEARS,
    couple,
    net_withdrawal,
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
    owed = 0
    for year in range(YEARS + 1):
        lives = last_years >= year
        wealth, paid, due, stock = step(features, by_look_ups(solution), year, lives, wealth, held)
        living = chances * lives.any(axis=0)
        final = np.where(lives.any(axis=0), wealth, final)
        paid_in_all, due_in_all = paid_in_all + paid @ living, due_in_all + due * living.sum()
        owed += living @ net_withdrawal(features, lives) * (year > 0)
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
    share = 1 - chances @ np.maximum(TARGET - final, 0) / (owed + TARGET)
    return shown, chances @ (final >= TARGET), sold / invested, funded, share


@pytest.mark.parametrize("features", FEATURES, ids="+".join)
def test_windows_are_those_of_following_the_look_ups_through_every_pair_of_deaths(features):
    solution = stayfunded.solve(couple(*features))
    [result] = replay(couple(*features), history=HISTORY).strategies
    for start, path in enumerate(result.paths):
        wealth, chance, turnover, funded, share = follow_by_hand(features, solution, start)
        assert path.wealth == pytest.approx(wealth, abs=1e-3)
        assert path.success_probability == pytest.approx(chance, abs=1e-9)
        assert path.funded_share == pytest.approx(share, abs=1e-7)
        assert path.turnover == pytest.approx(turnover, abs=1e-6)
        assert [goal.funded_share for goal in path.goals] == pytest.approx(funded, abs=1e-9)
    assert result.funded_share == pytest.approx(np.mean([it.funded_share for it in result.paths]))
    assert result.target_probability == result.success_rate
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


def test_monthly_couple_has_the_chance_over_every_first_death_to_within_a_hundredth():
    plan, months = couple("survivors", periods_per_year=12), 12 * YEARS
    history = {"year": HISTORY["year"], "stock": (RETURNS[:, 0] + 0.015).round(3).tolist()}
    result = replay(plan, fixed(stock=1), history=history, history_assets={"bond": "stock"})
    assert "each survivor" in result.notes[-1]

    last_months = np.array(list(product(range(months + 1), repeat=2))).T
    monthly = np.repeat((1 - DEATH_RATES) ** (1 / 12), 12, axis=1)
    by_life = -np.diff(np.cumprod(np.insert(monthly, 0, 1, axis=1), axis=1), append=0)
    chances = by_life[0, last_months[0]] * by_life[1, last_months[1]]
    growth = np.repeat(np.add(history["stock"], 1) ** (1 / 12), 12)
    for start, path in enumerate(result.strategies[0].paths):
        wealth = np.full(len(chances), 480 - 40 / 12)
        for month in range(1, months + 1):
            lives = last_months >= month
            after = (
                wealth * growth[12 * start + month - 1] - net_withdrawal(["survivors"], lives) / 12
            )
            wealth = np.where(lives.any(axis=0) & (wealth >= 0), after, wealth)
        assert path.success_probability == pytest.approx(chances @ (wealth >= TARGET), abs=0.01)
    assert any(0.05 < path.success_probability < 0.95 for path in result.strategies[0].paths)


@pytest.mark.parametrize("survivor_share", [1, 0.6])
def test_an_unfinished_start_has_the_measure_of_a_finished_one(survivor_share):
    """Where history is just what the plan assumes, every start has one chance, wherever it ends."""
    plan = {
        "initial_wealth": 100,
        "years": 12,
        "target_wealth": 5,
        "lives": [{"age": 88, "sex": "male"}, {"age": 85, "sex": "female"}],
        "withdrawals": [{"amount": 15, "survivor_share": survivor_share}],
        "market": {"assets": [{"name": "cash", "mean": 0.02, "volatility": 0}]},
    }
    rows = "".join(f"\n{year},2%" for year in range(2000, 2014))
    history = {"csv": f"year,cash{rows}", "basis": "real"}
    [past] = replay(plan, history=history).strategies
    assert 0.1 < past.success_rate < 0.9
    assert {window.failed for window in past.unfinished} == {True, False}
    chances = [window.overall_probability for window in past.unfinished]
    assert chances == pytest.approx([past.success_rate] * 11, abs=1e-4)
    assert past.overall_success_rate == pytest.approx(past.success_rate, abs=1e-4)
