import pytest

from stayfunded.errors import InputError
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan

HUGE = {f"name {number}": "text" for number in range(100_000)}


@pytest.mark.parametrize(
    ("plan", "pointer"),
    [
        (HUGE, ""),
        ({"market": HUGE}, "/market"),
        ({"allocation": {"limits": HUGE}}, "/allocation/limits"),
        (
            {"allocation": {"portfolios": [{"name": "all", "weights": HUGE}]}},
            "/allocation/portfolios/0/weights",
        ),
    ],
)
def test_a_huge_object_is_refused_whole_rather_than_entry_by_entry(plan, pointer):
    with pytest.raises(InputError) as refusal:
        validate(Plan, plan)
    (mistake,) = refusal.value.errors
    assert mistake.pointer == pointer
    assert mistake.detail.startswith("Too many")
