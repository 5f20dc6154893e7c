from math import inf

import pytest

from tests.solver.questions import market, policy_of, retiree


@pytest.mark.parametrize("confidence", [0.05, 0.5, 0.9, 0.999, 1])
def test_needed_wealth_is_where_the_look_up_first_reaches_the_confidence(confidence):
    policy = policy_of(
        retiree(5, 10, years=10, target_wealth=2, lives=[{"age": 85, "sex": "male"}])
    )
    for period in range(10):
        needed = policy.needed_wealth(period, confidence)
        below, above = (policy.at_period(period, needed * x) for x in (1 - 1e-6, 1 + 1e-12))
        assert below["success_probability"] < confidence <= above["success_probability"]


@pytest.mark.parametrize("confidence", [0.99, 1])
def test_no_wealth_is_enough_where_all_of_it_can_be_lost(confidence):
    policy = policy_of(retiree(5, 3, market=market(("coin", 0.1, 0.9))))
    assert policy.needed_wealth(0, confidence) == inf
