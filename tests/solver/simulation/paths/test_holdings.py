import numpy as np
import pytest

from stayfunded.engines.dispatch import solve
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.progress import ignore_progress
from stayfunded.simulation.paths.compiled import compile_strategy
from stayfunded.simulation.paths.markets import NO_SHOCKS
from stayfunded.simulation.paths.scaled_plan import ScaledPlan
from stayfunded.simulation.paths.walk import Walk
from stayfunded.simulation.strategies import OptimalStrategy
from tests.solver.questions import retiree
from tests.solver.simulation.households import VARIED_PLANS

MODELS = [{"name": f"{n}", "weights": {"stock": n / 4, "bond": 1 - n / 4}} for n in range(5)]
PLANS = [
    retiree(20, 30),
    retiree(20, 30, allocation={"surplus": "growth", "limits": {"stock": {"max": 0.7}}}),
    retiree(20, 30, allocation={"surplus": "growth", "portfolios": MODELS}),
    *VARIED_PLANS,
]


@pytest.mark.parametrize("plan", PLANS)
def test_block_of_paths_gets_the_weights_of_single_look_ups(plan):
    scaled, random = ScaledPlan(validate(Plan, plan)), np.random.default_rng(0)
    optimal, market = OptimalStrategy(kind="optimal"), scaled.problem.returns
    rules, policy, _ = compile_strategy(optimal, scaled, market, solve, ignore_progress)
    table = policy.table
    for period in {0, table.periods // 2, table.periods - 1}:
        nodes = table.wealth[table.node_starts[period] : table.node_starts[period + 1]]
        near = [np.nextafter(nodes, 0), np.nextafter(nodes, np.inf), nodes * (1 + 5e-11)]
        wealth = np.concatenate([nodes, *near, nodes * random.lognormal(0, 1, len(nodes)), [1e30]])
        lifetimes, _ = scaled.mortality.scenarios(len(wealth))
        walk = Walk(rules, lifetimes, to_horizon=True, share_to_horizon=1.0)
        walk.date, walk.paths.wealth[:] = period, wealth
        walk.advance(NO_SHOCKS)
        expected = [list(policy.at_period(period, x)["weights"].values()) for x in wealth]
        np.testing.assert_allclose(walk.mixes(len(wealth)), expected, rtol=0, atol=1e-9)
