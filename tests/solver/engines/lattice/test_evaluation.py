"""Figures beside jumps that a mix with little or no risk keeps sharper than any grid."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import stayfunded
from benchmarks.followed import Followed, misses_of
from stayfunded.engines.contract import AS_DELIVERED, SHARES_AS_DELIVERED
from stayfunded.engines.dispatch import solve
from stayfunded.engines.jit import kernel
from stayfunded.engines.lattice.evaluation import solve as evaluation
from stayfunded.engines.lattice.evaluation.pieces import add_expectation
from stayfunded.engines.mixes import Mix
from stayfunded.engines.shocks import law_of
from tests.solver.plans_to_solve import listed, problem_of, spending
from tests.solver.questions import simulate_one

PLANS = json.loads((Path(__file__).parents[3] / "data/finer-than-the-grid.json").read_text())
GIFTS = spending(
    20,
    25,
    allocation={"portfolios": listed(0, 0.5, 1)},
    goals=[
        {"name": str(year), "amount": year, "year": year, "importance": 1} for year in (2, 3, 5)
    ],
)


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANS)
def test_a_policy_delivers_what_it_states_on_both_sides_of_every_jump(name):
    problem = problem_of(PLANS[name])
    table = solve(problem)
    assert table.error_estimate == 0
    chance, share = misses_of(Followed(problem, table))
    assert chance.size < AS_DELIVERED, chance
    assert share.size < SHARES_AS_DELIVERED, share


def test_a_simulation_delivers_the_figures_beside_the_greatest_jumps():
    rows = stayfunded.solve(GIFTS).table()["periods"][0]
    steps = abs(np.diff(rows["success_probability"])) * (np.diff(rows["wealth"]) < 1e-6)
    greatest = np.argsort(-steps)[:3]
    assert steps[greatest].min() > 0.005
    for wealth in np.outer(np.array(rows["wealth"])[greatest], [0.9998, 1.0002]).flat:
        plan = GIFTS | {"initial_wealth": wealth}
        stated, found = stayfunded.solve(plan), simulate_one(plan, paths=400_000)
        # Three standard errors are at most 0.0024.
        assert found.success_probability == pytest.approx(stated.success_probability, abs=0.003)
        for ours, theirs in zip(stated.goals, found.goals, strict=True):
            assert theirs.funded_share == pytest.approx(ours.funded_share, abs=0.004)


def test_the_table_is_the_same_if_its_room_has_to_grow(monkeypatch):
    usual = solve(problem_of(GIFTS))
    monkeypatch.setattr(evaluation, "_USUAL_PIECES", 2)
    assert np.array_equal(solve(problem_of(GIFTS)).failure, usual.failure)


def test_a_table_that_cannot_be_restated_comes_with_a_warning(monkeypatch):
    assert not any("accuracy" in each for each in stayfunded.solve(GIFTS).warnings)
    monkeypatch.setattr(evaluation, "_USUAL_PIECES", 0)
    assert any("accuracy" in each for each in stayfunded.solve(GIFTS).warnings)


@pytest.mark.parametrize("deviation", [1e-4, 0.04, 0.3])
@pytest.mark.parametrize("distribution", ["normal", "lognormal", "student_t"])
def test_an_expectation_agrees_with_quadrature(distribution, deviation):
    ends = [0, 0.8, 1.02, 1.0201, 1.5, np.inf]
    cubics = [
        [1, -0.2, 0, 0],
        [0.7, -1, 2, -3],
        [0.2, 50, 0, 0],
        [0.3, -0.5, 0.1, 0.2],
        [0.05, 0, 0, 0],
    ]
    pieces = np.array(
        [[[low, high, low, 0], it] for (low, high), it in zip(pairwise(ends), cubics, strict=True)]
    )
    ratio = 1 + (deviation / 1.02) ** 2
    law = {
        "normal": stats.norm(1.02, deviation),
        "lognormal": stats.lognorm(np.log(ratio) ** 0.5, 0, 1.02 / ratio**0.5),
        "student_t": stats.t(4, 1.02, deviation * 0.5**0.5),
    }[distribution]
    expected = law.cdf(0) + 0.05 * law.sf(1.5)
    for low, high, cubic in zip(ends, ends[1:-1], cubics, strict=False):

        def value(chance, low=low, high=high, cubic=cubic):
            return np.polynomial.Polynomial(cubic)(law.ppf(chance).clip(low, high) - low)

        expected += integrate.quad(value, *law.cdf([low, high]), epsabs=1e-6)[0]
    found = np.zeros(1)
    shocks = law_of(distribution, 4.0 * (distribution == "student_t"))
    expectation(pieces, shocks, Mix(1.02, deviation**2, 0.0), found)
    assert found[0] == pytest.approx(expected, abs=3e-5)


@kernel
def expectation(pieces, law, mix, totals):
    add_expectation(pieces, law, mix, 1.0, 1.0, totals)
