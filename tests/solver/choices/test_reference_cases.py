"""Shortfalls, wished-for targets and choices, beside the answers of another solver."""

import json
from pathlib import Path

import pytest

import stayfunded

CASES = json.loads((Path(__file__).parents[2] / "data" / "objective-cases.json").read_text())


def assert_matches(got, want, case):
    tolerance = want.get("tolerance", case["tolerance"])
    assert got["success_probability"] == pytest.approx(want["success_probability"], abs=tolerance)
    assert got["take"] == want.get("take")


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_reference_case(case):
    solution = stayfunded.solve(case["plan"])
    plan = solution.plan
    assert_matches(vars(solution), case, case)
    for want in case["lookups"]:
        point = {key: want[key] for key in want.keys() & {"year", "wealth", "alive", "taken"}}
        assert_matches(solution.allocation(**point), want, case)

    shares = [goal.funded_share for goal in solution.goals]
    chances = [choice.probability for choice in solution.choices]
    assert shares == pytest.approx(case.get("goals", []), abs=0.01)
    assert chances == pytest.approx(case.get("choices", []), abs=0.01)
    terms = [
        (1 - plan.shortfall_weight, solution.success_probability),
        (plan.shortfall_weight, solution.funded_share or 0),
        (plan.target_importance or 0, solution.target_probability or 0),
        *zip((goal.importance for goal in plan.goals), shares, strict=True),
        *zip((-choice.reluctance for choice in plan.choices), chances, strict=True),
    ]
    objective = sum(weight * figure for weight, figure in terms)
    tolerance = 5e-4 * sum(abs(weight) for weight, _ in terms)
    assert objective == pytest.approx(case["objective"], abs=tolerance)
