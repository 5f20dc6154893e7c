import numpy as np
import pytest

from benchmarks.random_plans import random_plan
from stayfunded.advice.paths.lookup import Lookup
from stayfunded.policy import Policy
from tests.solver.advice.questions import policy_of, retiree

MODELS = [{"name": f"{n}", "weights": {"stock": n / 4, "bond": 1 - n / 4}} for n in range(5)]
PLANS = [
    retiree(20, 30),
    retiree(20, 30, allocation={"surplus": "growth", "limits": {"stock": {"max": 0.7}}}),
    retiree(20, 30, allocation={"surplus": "growth", "portfolios": MODELS}),
    *(random_plan(seed, most_periods=20) for seed in range(25)),
]


@pytest.mark.parametrize("plan", PLANS)
def test_block_of_paths_gets_the_weights_of_single_look_ups(plan):
    solved = policy_of(plan)
    table, random = solved.table, np.random.default_rng(0)
    policy, lookup = Policy(table, solved.terms._replace(scale=1.0)), Lookup(table)
    for period in {0, table.periods // 2, table.periods - 1}:
        nodes = table.wealth[table.node_starts[period] : table.node_starts[period + 1]]
        near = [np.nextafter(nodes, 0), np.nextafter(nodes, np.inf), nodes * (1 + 5e-11)]
        wealth = np.concatenate([nodes, *near, nodes * random.lognormal(0, 1, len(nodes)), [1e30]])
        weights = np.empty((len(policy.terms.assets), len(wealth)))
        lookup.fill(period, wealth, weights)
        expected = [list(policy.at_period(period, x)["weights"].values()) for x in wealth]
        np.testing.assert_allclose(weights.T, expected, rtol=0, atol=1e-9)
