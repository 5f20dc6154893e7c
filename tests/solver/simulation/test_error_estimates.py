"""A solve's error estimate reaches the result, whichever strategy asked for the solve."""

from dataclasses import replace

import pytest

from stayfunded.engines import dispatch
from stayfunded.plans.parsing import validate
from stayfunded.simulation.backtest import backtest
from stayfunded.simulation.paths import compiled
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.simulate import simulate
from tests.solver.questions import OPTIMAL, adaptive, fixed, retiree


def unconfirmed(solve):
    return lambda *arguments: replace(solve(*arguments), error_estimate=0.03)


@pytest.mark.parametrize("goals", [[], [{"name": "gift", "amount": 1, "year": 2}]])
@pytest.mark.parametrize("strategy", [OPTIMAL, fixed(stock=1), adaptive(0.9)])
@pytest.mark.parametrize(
    ("run", "model"), [(simulate, SimulationRequest), (backtest, BacktestRequest)]
)
def test_estimate_becomes_a_warning(monkeypatch, run, model, strategy, goals):
    def warnings(solve):
        body = {"plan": retiree(6, 5, goals=goals), "strategies": [strategy]}
        return " ".join(run(validate(model, body), solve).warnings)

    assert "accuracy" not in warnings(dispatch.solve)
    monkeypatch.setattr(compiled, "evaluate", unconfirmed(dispatch.evaluate))
    assert "off by about 0.03" in warnings(unconfirmed(dispatch.solve))
