import re
import subprocess
import sys
from pathlib import Path

import pytest

import stayfunded

GUIDE = (Path(__file__).parents[1] / "docs/python.md").read_text()
PLAN = {"initial_wealth": 20, "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 25}]}

# Names may be added here, and never removed.
PUBLIC = [
    "ComputationError",
    "InputError",
    "Plan",
    "Solution",
    "StayfundedError",
    "backtest",
    "calibrate",
    "price_guarantee",
    "roll_forward",
    "seek_goal",
    "simulate",
    "solve",
]


def test_the_public_names_are_these_and_each_is_documented():
    assert stayfunded.__all__ == dir(stayfunded) == PUBLIC
    for name in PUBLIC:
        assert getattr(stayfunded, name).__doc__
        assert f"`{name}" in GUIDE


def test_importing_the_package_does_not_load_numba():
    check = "import stayfunded, sys; assert 'numba' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_the_documented_lines_print_what_they_say(capsys):
    code = "\n".join(re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*# (.*)", code, re.MULTILINE)


def test_a_solution_takes_its_own_plan_back():
    first = stayfunded.solve(PLAN)
    assert isinstance(first.plan, stayfunded.Plan)
    assert stayfunded.solve(first.plan).policy_id == first.policy_id


def test_a_mistake_is_an_input_error_with_a_pointer():
    with pytest.raises(stayfunded.InputError) as caught:
        stayfunded.simulate({"plan": {**PLAN, "initial_wealth": True}})
    assert [pointer for pointer, _ in caught.value.errors] == ["/plan/initial_wealth"]


def test_a_history_is_read_from_a_path_or_from_bytes():
    path = Path(__file__).parents[1] / "solver/stayfunded/data/sp-composite.csv"
    markets = [stayfunded.calibrate(source).market for source in (None, path, path.read_bytes())]
    assert markets[0] == markets[1] == markets[2]
