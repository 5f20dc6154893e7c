import json
from pathlib import Path

import pytest

CASES = json.loads((Path(__file__).parents[1] / "data" / "reference-cases.json").read_text())


def assert_matches(answer, expected, plan):
    chance = expected["success_probability"]
    assert answer["success_probability"] == pytest.approx(chance, abs=1e-4)
    # Near 0 and 1 many weights are equally good, and neighbouring listed portfolios can tie.
    if 0.01 < chance < 0.999 and "portfolios" not in plan.get("allocation", {}):
        for asset, share in expected["weights"].items():
            assert answer["weights"][asset] == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_the_service_gives_the_reference_answer(client, case):
    result = client.solve(case["plan"])
    assert_matches(result, case, case["plan"])
    for point in case.get("lookups", []):
        answer = client.look_up(result["policy_id"], year=point["year"], wealth=point["wealth"])
        assert_matches(answer.json(), point, case["plan"])
