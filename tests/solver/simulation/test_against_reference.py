"""The walk beside the plain solver of model/reference.py, on seeded random households."""

import numpy as np
import pytest

from stayfunded.model.reference import Reference
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from tests.solver.questions import fixed, market, simulate_one

PATHS = 200_000
NOISE = 4 * 0.5 / np.sqrt(PATHS)  # four standard errors of a chance at their greatest
GRID_ERROR = 1e-3  # of the reference


def random_household(seed, *, goals):
    random = np.random.default_rng(seed)
    years = int(random.integers(5, 11))
    law = [{}, {"distribution": "student_t", "degrees_of_freedom": 5}][seed % 2]
    stock = ("stock", random.uniform(0.03, 0.08), random.uniform(0.1, 0.25))
    mixes = [{"name": f"m{n}", "weights": {"stock": n / 2, "bond": 1 - n / 2}} for n in range(3)]
    plan = {
        "initial_wealth": years * random.uniform(0.6, 0.8),
        "years": years,
        "lives": [
            {"name": name, "age": 80, "death_rates": random.uniform(0.02, 0.2, years).tolist()}
            for name in ("ann", "bo")
        ],
        "withdrawals": [{"amount": 1, "survivor_share": random.choice([0.7, 0.85, 1])}],
        "deposits": [{"amount": random.uniform(0.1, 0.3), "first_year": 2}],
        "target_wealth": random.choice([0, random.uniform(0.2, 1)]),
        "market": market(stock, ("bond", 0.01, 0.04), **law),
        "allocation": {"portfolios": mixes},
    }
    if goals:
        plan["essentials_confidence"] = 0.5
        plan["goals"] = [{"name": "trip", "amount": 0.2, "first_year": 1, "importance": 0.2}]
        if seed % 3:
            plan["allocation"] |= {"current": "m2", "max_step": 1, "trading_cost": 0.01}
    return plan


def reference_figures(plan):
    """The weight of each quantity that the policy minimises, and its value at the start."""
    problem, terms = translate(Plan.model_validate(plan))
    reference = Reference(problem, spacing=2e-3, span=(1e-2, 1e2))
    *_, (_, curves) = reference.solve()
    values = reference.read(curves[0, terms.held], np.array([problem.start]))[:, 0]
    return reference.costs[0, 0].weight, values


@pytest.mark.parametrize("seed", range(6))
def test_following_the_policy_has_the_least_loss_of_the_reference(seed):
    plan = random_household(seed, goals=True)
    weights, values = reference_figures(plan)
    result = simulate_one(plan, paths=PATHS, seed=seed)
    walked = 1 - np.array([result.success_probability, result.goals[0].funded_share])
    assert 0.01 < values[0] < 0.95
    assert weights @ walked == pytest.approx(weights @ values, abs=NOISE + GRID_ERROR)


@pytest.mark.parametrize("seed", range(6, 10))
def test_following_a_fixed_mix_has_the_chance_of_the_reference(seed):
    plan = random_household(seed, goals=False)
    only = {"portfolios": plan["allocation"]["portfolios"][1:2]}
    _, [failure] = reference_figures(plan | {"allocation": only})
    result = simulate_one(plan, fixed(stock=0.5, bond=0.5), paths=PATHS, seed=seed)
    assert 0.01 < failure < 0.95
    assert result.success_probability == pytest.approx(1 - failure, abs=NOISE + GRID_ERROR)
