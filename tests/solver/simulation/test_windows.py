"""How a backtest's plan meets its history."""

import numpy as np
import pytest

from stayfunded.history.builtin import builtin_history
from stayfunded.plans.parsing import validate
from stayfunded.simulation.requests.backtest import BacktestRequest
from tests.solver.questions import market, retiree

BONDS = {"builtin": "us-stocks-bonds"}
FUNDS = market(("US", 0.07, 0.2), ("World", 0.06, 0.2), ("bond", 0.01, 0))


def windows_of(plan, **more):
    return validate(BacktestRequest, {"plan": plan, **more}).windows()


def test_default_plan_follows_the_built_in_bonds():
    windows = windows_of(retiree(25, 30), history=BONDS)
    assert np.array_equal(next(windows.returns()).T, builtin_history("us-stocks-bonds").returns)
    assert list(windows.warnings()) == list(windows_of(retiree(25, 30)).warnings()) == []


def test_several_funds_may_follow_one_column_and_another_keep_its_rate():
    mapping = {"US": "stock", "World": "Stock", "bond": None}
    windows = windows_of(retiree(25, 30, market=FUNDS), history=BONDS, history_assets=mapping)
    us, world, bond = next(windows.returns())
    assert np.array_equal(us, world)
    assert bond == pytest.approx(1.01)
    [warning] = windows.warnings()
    assert '"bond" went unused' in warning


def test_fixed_rate_is_warned_of_where_it_hides_risk_or_was_not_asked_for():
    plan, mapping = retiree(25, 30, market=FUNDS), {"US": "stock", "World": None}
    history = BONDS | {"columns": ["stock"]}
    risk, unasked = windows_of(plan, history=history, history_assets=mapping).warnings()
    assert '"World" is risky in the plan' in risk
    assert 'no column for "bond"' in unasked


def test_history_is_read_with_a_calibrations_options_and_mapped_by_its_titles():
    text = "Date,Close,Adj Close\n2000,70,50\n2001,71,55\n2002,72,66\n2003,73,66\n"
    history = {"csv": text, "basis": "real", "first_year": 2002}
    plan = retiree(9, 1, market=market(("fund", 0.05, 0.1)))
    windows = windows_of(plan, history=history, history_assets={"fund": "adj close"})
    assert next(windows.returns())[0] == pytest.approx([1.2, 1])
