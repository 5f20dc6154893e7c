"""Both engines beside the plain solver of model/reference.py."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.followed import Followed, loss_of_following, misses_of
from benchmarks.truth import Optimum
from stayfunded.engines.adaptive import solve as adaptive
from stayfunded.engines.contract import AS_DELIVERED, SHARES_AS_DELIVERED, WITH_GOALS
from stayfunded.engines.dispatch import solve
from stayfunded.engines.interface import Options
from stayfunded.engines.lattice import solve as lattice
from stayfunded.engines.mixes import menus_of
from stayfunded.policy.curves import failures_at
from stayfunded.progress import ignore_progress
from tests.solver.engines.problems import random_plan, random_problem
from tests.solver.plans_to_solve import listed, market, problem_of, spending

BESIDE_A_SWITCH = json.loads((Path(__file__).parents[2] / "data/beside-a-switch.json").read_text())
ALL_AT_ONCE = {
    "years": 8,
    "lives": [{"age": 84, "sex": "male"}],
    "withdrawals": [{"amount": 1.4}],
    "market": market((0.06, 0.2), (0.01, 0.05), distribution="lognormal"),
    "goals": [{"name": "trips", "amount": 0.3, "last_year": 4, "importance": 0.05}],
    "choices": [{"name": "lump", "proceeds": 1.5, "reluctance": 0.15}],
    "shortfall_weight": 1,
}


@pytest.mark.parametrize("engine", [adaptive, lattice])
@pytest.mark.parametrize("seed", range(6))
def test_each_engine_has_the_chances_of_the_reference(engine, seed):
    problem = random_problem(seed, plain=True)
    table = engine.solve(problem, Options(menus_of(problem)), ignore_progress).table
    reference = Optimum(problem, spacing=2e-4, mixes=30)
    wealth = reference.wealth[abs(reference.wealth - problem.target) > 0.002 * problem.target]
    wealth = wealth[wealth > 2 * problem.periods_per_year]
    for date, curves in reference.solve():
        if date < problem.periods:
            expected = reference.read(curves[0, 0, 0], wealth)
            assert abs(failures_at(table, date, wealth) - expected).max() < 1e-4


@pytest.mark.parametrize("plan", [*map(random_plan, range(9)), ALL_AT_ONCE])
@pytest.mark.slow
def test_a_policy_delivers_what_it_states_and_the_least_loss(plan):
    problem = problem_of(plan)
    table = solve(problem)
    assert table.error_estimate == 0
    followed = Followed(problem, table)
    chance, share = misses_of(followed)
    assert chance.size < AS_DELIVERED, chance
    assert share.size < SHARES_AS_DELIVERED, share
    best = Optimum(problem, 5e-4, mixes=20)
    assert loss_of_following(followed, best) < WITH_GOALS * followed.costs[0, 0].weight.sum()


@pytest.mark.parametrize("name", ["beside-a-switch", "travel-beside-a-switch"])
def test_figures_are_true_on_both_sides_of_a_switch(name):
    problem = problem_of(BESIDE_A_SWITCH[name])
    chance, share = misses_of(Followed(problem, solve(problem)))
    assert chance.size < AS_DELIVERED, chance
    assert share.size < SHARES_AS_DELIVERED, share


@pytest.mark.parametrize("safest", [0.3, 0], ids=["on the lattice", "restated"])
def test_a_curve_is_the_same_whichever_others_are_kept(safest):
    rules = {"portfolios": listed(safest, 0.6, 1), "trading_cost": 0.01}
    gifts = [{"name": str(year), "amount": 2, "year": year, "importance": 1} for year in (2, 4, 5)]
    problem = problem_of(spending(20, 30, allocation=rules, goals=gifts))
    kept = np.zeros((problem.periods, len(problem.states), problem.states.holdings), bool)
    kept[3, 0, 1] = True
    whole, part = solve(problem), solve(problem, kept=kept)
    ours, theirs = (slice(*it.node_starts[it.curve(3, 0, 1) :][:2]) for it in (part, whole))
    assert len(part.wealth) < len(whole.wealth) / 2
    for column in ("wealth", "failure", "slope", "position"):
        assert np.array_equal(getattr(part, column)[ours], getattr(whole, column)[theirs])
