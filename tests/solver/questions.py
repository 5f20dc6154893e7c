"""Short ways to ask the four questions, and plans to ask them of."""

import pytest

from stayfunded.engines.contract import table_key
from stayfunded.engines.dispatch import solve
from stayfunded.errors import InputError
from stayfunded.goal_seek import seek as goal_seek
from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.guarantee import price as guarantee
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.simulation import backtest
from stayfunded.simulation import simulate as simulation
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.requests.simulation import SimulationRequest

OPTIMAL = {"kind": "optimal"}
WOMAN_OF_60 = {"age": 60, "sex": "female", "table": "ssa-2017"}


def fixed(**weights):
    return {"kind": "fixed", "weights": weights}


def adaptive(confidence):
    return {"kind": "adaptive_spending", "confidence": confidence}


def retiree(wealth, last_year, amount=1, **more):
    spending = {"amount": amount, "first_year": 1, "last_year": last_year}
    return {"initial_wealth": wealth, "withdrawals": [spending], **more}


def market(*figures, **more):
    """Assets from (name, mean, volatility)."""
    fields = ("name", "mean", "volatility")
    return {"assets": [dict(zip(fields, asset, strict=True)) for asset in figures], **more}


def policy_of(plan):
    problem, terms = translate(validate(Plan, plan))
    return Policy(solve(problem), terms)


def probability_of(plan):
    return policy_of(plan).now()["success_probability"]


def simulate(plan, *strategies, paths=20_000, **more):
    body = {"plan": plan, "strategies": list(strategies or [OPTIMAL]), "paths": paths, **more}
    return simulation.simulate(validate(SimulationRequest, body))


def simulate_one(plan, strategy=OPTIMAL, **more):
    return simulate(plan, strategy, **more).strategies[0]


def seek(plan, solve_for, confidence, solve=solve, **more):
    body = {"plan": plan, "solve_for": solve_for, "confidence": confidence, **more}
    return goal_seek.seek_goal(validate(GoalSeekRequest, body), solve)


def replay(plan, *strategies, **more):
    body = {"plan": plan, "strategies": list(strategies or [OPTIMAL]), **more}
    return backtest.backtest(validate(BacktestRequest, body))


def price(plan, **more):
    return guarantee.price_guarantee(validate(GuaranteeRequest, {"plan": plan, **more}))


def mistakes_in(model, body):
    """The details of a refusal, by pointer."""
    with pytest.raises(InputError) as refusal:
        validate(model, body)
    return dict(refusal.value.errors)


class CountingSolve:
    def __init__(self):
        self.keys = []

    def __call__(self, problem, progress):
        self.keys.append(table_key(problem))
        return solve(problem, progress)
