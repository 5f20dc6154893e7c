import numpy as np
import pytest

from benchmarks.random_plans import random_plan
from stayfunded.errors import InputError
from stayfunded.policy.export import export_table
from tests.solver.plans_to_solve import chances, listed, solved, some_wealths, spending, weights


@pytest.mark.parametrize(
    "plan",
    [
        spending(1.2e6, 50, 4e4),
        spending(3, 5, allocation={"surplus": "growth", "limits": {"stock": {"max": 0.7}}}),
        spending(3, 5, allocation={"surplus": "growth"}),
        spending(3, 5, allocation={"surplus": "growth", "portfolios": listed(0, 0.3, 0.8)}),
        *(random_plan(seed, most_periods=12) for seed in range(30)),
    ],
)
def test_lines_through_the_exported_rows_give_the_look_up(plan):
    policy, random = solved(plan), np.random.default_rng(0)
    for period, rows in enumerate(export_table(policy)["periods"]):
        assert rows["wealth"][0] == 0
        assert (np.diff(rows["wealth"]) > 0).all()
        wealths = np.append(some_wealths(policy, period, random), np.geomspace(1e-3, 1e9, 100))
        exported = np.column_stack([rows["success_probability"], rows["weights"]]).T
        lines = np.array([np.interp(wealths, rows["wealth"], column) for column in exported])
        assert abs(lines[0] - chances(policy, period, wealths)).max() <= 1e-3
        assert abs(lines[1:].T - weights(policy, period, wealths)).max() <= 1e-3


def test_a_fractional_year_or_an_age_falls_in_its_period():
    life = {"age": 70, "sex": "male"}
    policy = solved(spending(5, 9, periods_per_year=12, lives=[life], years=10))
    expected = policy.at_period(91, 2.0)
    assert policy.allocation(year=7 + 7 / 12, wealth=2) == expected
    assert policy.allocation(year=7.66, wealth=2) == expected
    assert policy.allocation(age=77 + 7 / 12, wealth=2) == expected


@pytest.mark.parametrize(
    ("query", "pointer"),
    [
        ({"year": 5, "wealth": 1}, "/year"),
        ({"year": -1, "wealth": 1}, "/year"),
        ({"year": float("nan"), "wealth": 1}, "/year"),
        ({"wealth": 1}, "/year"),
        ({"age": 70, "wealth": 1}, "/age"),
        ({"age": 70, "year": 1, "wealth": 1}, "/age"),
        ({"year": 1, "wealth": -1}, "/wealth"),
        ({"year": 1, "wealth": float("inf")}, "/wealth"),
    ],
)
def test_a_look_up_outside_the_policy_names_the_field(query, pointer):
    with pytest.raises(InputError) as caught:
        solved(spending(3, 5)).allocation(**query)
    assert [mistake.pointer for mistake in caught.value.errors] == [pointer]
