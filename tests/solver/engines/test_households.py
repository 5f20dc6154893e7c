"""Monthly clients and real households, beside the answers of other solvers."""

import json
from pathlib import Path

import numpy as np
import pytest

import stayfunded

DATA = Path(__file__).parents[2] / "data"
CASES = {
    case["name"]: case
    for name in ("book", "household")
    for case in json.loads((DATA / f"{name}-cases.json").read_text())
}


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
