"""Both engines beside the plain solver of model/reference.py."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.followed import Followed, loss_of_following, misses_of
from benchmarks.truth import Optimum
from stayfunded.engines.adaptive import solve as adaptive
from stayfunded.engines.contract import AS_DELIVERED, WITH_GOALS
from stayfunded.engines.dispatch import solve
from stayfunded.engines.interface import Options
from stayfunded.engines.lattice import solve as lattice
from stayfunded.engines.mixes import menus_of
from stayfunded.policy.curves import failures_at
from stayfunded.progress import ignore_progress
from tests.solver.engines.problems import random_problem
from tests.solver.plans_to_solve import problem_of

BESIDE_A_SWITCH = json.loads((Path(__file__).parents[2] / "data/beside-a-switch.json").read_text())
SHARE_BOUND = 0.003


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


@pytest.mark.parametrize("seed", [*range(9), 13])
@pytest.mark.slow
def test_a_policy_delivers_what_it_states_and_the_least_loss(seed):
    problem = random_problem(seed)
    table = solve(problem)
    assert table.error_estimate == 0
    followed = Followed(problem, table)
    chance, share = misses_of(followed)
    assert chance.size < AS_DELIVERED, chance
    assert share.size < SHARE_BOUND, share
    best = Optimum(problem, 5e-4, mixes=20)
    assert loss_of_following(followed, best) < WITH_GOALS * followed.costs[0, 0].weight.sum()


@pytest.mark.parametrize("name", ["beside-a-switch", "travel-beside-a-switch"])
def test_figures_are_true_on_both_sides_of_a_switch(name):
    problem = problem_of(BESIDE_A_SWITCH[name])
    chance, share = misses_of(Followed(problem, solve(problem)))
    assert chance.size < AS_DELIVERED, chance
    assert share.size < SHARE_BOUND, share


def test_a_curve_is_the_same_whichever_others_are_kept():
    problem = next(it for it in map(random_problem, range(99)) if it.states.holdings > 1)
    kept = np.zeros((problem.periods, len(problem.states), problem.states.holdings), bool)
    kept[3, 0, 1] = True
    whole, part = solve(problem), solve(replace(problem), kept=kept)
    ours, theirs = (slice(*it.node_starts[it.curve(3, 0, 1) :][:2]) for it in (part, whole))
    assert len(part.wealth) < len(whole.wealth) / 2
    for column in ("wealth", "failure", "slope", "position"):
        assert np.array_equal(getattr(part, column)[ours], getattr(whole, column)[theirs])
