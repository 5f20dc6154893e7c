"""Monthly clients and real households, beside the answers of other solvers."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

import stayfunded
from stayfunded.plans.models.life_tables import table_death_rates

DATA = Path(__file__).parents[2] / "data"
CASES = {
    case["name"]: case
    for name in ("book", "household")
    for case in json.loads((DATA / f"{name}-cases.json").read_text())
}
CAPPED = CASES.pop("limits-by-year")


def assert_matches(got, want, case):
    chance, tolerance = (
        want["success_probability"],
        want.get("tolerance", case.get("tolerance", 1e-4)),
    )
    low, high = want.get("between", (chance, chance))
    assert low - tolerance <= got["success_probability"] <= high + tolerance
    # Near 0 and 1 many weights are equally good, and neighbouring portfolios can tie.
    if "weights" in want and 0.01 < chance < 0.999 and got["portfolio"] is None:
        assert got["weights"] == pytest.approx(want["weights"], abs=case["weight_tolerance"])
    if "pay" in want:
        assert got["pay"] == want["pay"]


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    case = CASES[name]
    solution = stayfunded.solve(case["plan"])
    assert solution._policy.table.error_estimate == 0
    assert_matches(vars(solution), case, case)
    for want in case["lookups"]:
        point = {key: want[key] for key in ("year", "wealth", "alive", "current") if key in want}
        assert_matches(solution.allocation(**point), want, case)
    if "goals" in case:
        shares = [dict(goal)["funded_share"] for goal in solution.goals]
        importance = np.array([goal["importance"] for goal in case["plan"]["goals"]])
        assert shares == pytest.approx(case["goals"], abs=0.01)
        objective = solution.success_probability + importance @ shares
        assert objective == pytest.approx(case["objective"], abs=5e-4 * (1 + importance.sum()))


def plain_recursion(caps, cells_per_withdrawal=20, withdrawals=56):
    """A woman of 65 who withdraws 1 a year: her chance by year, at the middle of each cell."""
    edges = np.arange(cells_per_withdrawal * withdrawals + 1) / cells_per_withdrawal
    middles = (edges[1:] + edges[:-1]) / 2
    below = {}
    chances = [np.ones(len(middles))]
    for year, rate in reversed([*enumerate(table_death_rates("ssa-2017", "female")[65:])]):
        later = chances[0]
        best = np.append(np.zeros(cells_per_withdrawal), later[:-cells_per_withdrawal])
        for twentieths in range(1, 1 + round(20 * caps[min(year, len(caps) - 1)])):
            if twentieths not in below:
                staked = middles[:, None] * twentieths / 20
                scores = (edges[:-1] + 1 - middles[:, None] - 0.083 * staked) / (0.1753 * staked)
                below[twentieths] = ndtr(scores).astype(np.float32)
            rises = np.diff(later, prepend=0).astype(np.float32)
            best = np.maximum(best, later[-1] - below[twentieths] @ rises)
        chances.insert(0, rate + (1 - rate) * best)
    return middles, chances


@pytest.mark.slow
def test_limits_by_year_agree_with_a_plain_recursion():
    plan = CAPPED["plan"]
    solution, yearly = stayfunded.solve(plan), plan["withdrawals"][0]["amount"]
    middles, chances = plain_recursion(plan["allocation"]["limits"]["stock"]["max"])
    for year, wealth in ((0, plan["initial_wealth"] - yearly), (12, 450_000)):
        ours = solution.allocation(year=year, wealth=wealth)["success_probability"]
        expected = np.interp(wealth / yearly, middles, chances[year])
        assert ours == pytest.approx(expected, abs=CAPPED["tolerance"])


def test_caps_rounded_down_to_a_grid_of_weights_give_the_recorded_answer():
    grid, allocation = np.linspace(0, 1, 81) ** 2, CAPPED["plan"]["allocation"]
    caps = [grid[grid <= cap].max() for cap in allocation["limits"]["stock"]["max"]]
    solution = stayfunded.solve(
        CAPPED["plan"] | {"allocation": {"limits": {"stock": {"max": caps}}}}
    )
    assert_matches(vars(solution), CAPPED, CAPPED)
    assert_matches(solution.allocation(year=12, wealth=450_000), CAPPED["lookups"][0], CAPPED)
