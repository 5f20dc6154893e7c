"""The codes and figures that a front end words for itself."""

import copy
import pickle
import re
from pathlib import Path

import pytest

from stayfunded.errors import InputError, Message
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.warning_details import details_of
from stayfunded.plans.warnings import plan_warnings

ROOT = Path(__file__).parents[3]
PLAN = {"initial_wealth": 500000, "years": 20, "withdrawals": [{"amount": 30000}]}
DATED = {"amount": 30000, "first_date": "2031-01-01", "last_date": "2029-01-01"}


@pytest.mark.parametrize(
    ("changes", "code", "figures"),
    [
        ({"tax_rate": 12}, "out_of_range", {"low": 0, "high": 0.9, "given": 12}),
        ({"withdrawals": [{}]}, "required", {}),
        ({"start_date": "2027-02-30"}, "not_a_date", {}),
        ({"start_date": "2027-01-01", "withdrawals": [DATED]}, "ends_before_start", {}),
        (
            {"allocation": {"portfolios": [{"name": "a", "weights": {"stock": 0.5}}]}},
            "weights_sum",
            {"total": 0.5},
        ),
    ],
)
def test_a_mistake_keeps_its_code_and_figures_through_the_whole_plan(changes, code, figures):
    with pytest.raises(InputError) as raised:
        validate(Plan, PLAN | changes)
    [(_, detail)] = raised.value.errors
    assert (detail.code, detail.figures) == (code, figures)


def test_a_warning_about_a_stream_points_at_it():
    plan = validate(Plan, PLAN | {"withdrawals": [{"amount": 3000}]})
    [warning] = details_of(plan_warnings(plan))
    assert warning.code == "amount_may_be_monthly"
    assert warning.figures == {"amount": 3000, "meant": 36000, "pointer": "/withdrawals/0"}
    assert [warning.detail] == plan_warnings(plan)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_message_is_its_text_and_survives_a_copy(duplicate):
    message = duplicate(Message("too_old", "Too old.", age=130))
    assert (message, message.code, message.figures) == ("Too old.", "too_old", {"age": 130})


def test_every_code_is_documented():
    source = "".join(path.read_text() for path in (ROOT / "solver").rglob("*.py"))
    codes = set(re.findall(r'(?:Message\(|Mistake\.coded\([^,]+,)\s*"(\w+)",', source))
    manual = (ROOT / "docs" / "api.md").read_text()
    assert len(codes) > 50
    assert [code for code in codes if f"`{code}`" not in manual] == []
