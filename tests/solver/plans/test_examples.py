import json
import re
from pathlib import Path

import pytest

from stayfunded.engines.dispatch import solve
from stayfunded.plans.parsing import read_json, validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.policy.summary import summarise

ROOT = Path(__file__).parents[3]
EXAMPLES = sorted((ROOT / "examples/plans").glob("*.json"))
MANUAL = (ROOT / "docs/plans.md").read_text("utf-8")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example_is_a_workable_plan_without_warnings(path):
    plan = validate(Plan, read_json(path.read_bytes()))
    problem, terms = translate(plan)
    result = summarise(plan, Policy(solve(problem), terms))
    assert 0.6 < result.success_probability <= 1
    assert sum(result.weights.values()) == pytest.approx(1)
    for asset, limit in plan.allocation.limits.items():
        assert limit.min - 1e-9 <= result.weights[asset] <= limit.max + 1e-9
    assert result.warnings == []


def test_manual_lists_every_example_and_every_field():
    schema = Plan.model_json_schema()
    fields = [
        field for model in (schema, *schema["$defs"].values()) for field in model["properties"]
    ]
    assert [path.name for path in EXAMPLES if path.name not in MANUAL] == []
    assert [field for field in fields if f"`{field}`" not in MANUAL] == []


def test_plan_in_the_manual_is_valid():
    first_block = re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL)[0]
    assert validate(Plan, json.loads(first_block)).periods == 58
