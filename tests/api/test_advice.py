import pytest


def test_a_simulation_agrees_with_the_exact_probability(client, plan):
    strategies = [{"kind": "optimal"}, {"kind": "fixed", "weights": {"stock": 0.6, "bond": 0.4}}]
    body = {"plan": plan, "strategies": strategies, "paths": 20000, "seed": 1}
    optimal, fixed = client.result("/v1/simulations", body)["strategies"]
    assert optimal["exact_probability"] == pytest.approx(0.95304, abs=1e-4)
    assert fixed["exact_probability"] < optimal["exact_probability"]
    for each in (optimal, fixed):
        error = each["success_probability"] - each["exact_probability"]
        assert abs(error) < 4 * each["standard_error"]


def test_equal_questions_share_a_job_and_others_do_not(client, plan):
    def job_id(**fields):
        return client.finish(client.submit("/v1/simulations", {"plan": plan, **fields}))["id"]

    first = job_id(paths=100)
    assert job_id(seed=0, paths=100.0, strategies=[{"kind": "optimal"}]) == first
    assert job_id(paths=100, seed=1) != first


def test_a_goal_seek_leaves_its_policy_ready(client, unseen_plan):
    body = {"plan": unseen_plan(), "solve_for": "withdrawal", "confidence": 0.9}
    job = client.finish(client.submit("/v1/goal-seeks", body))
    result, solves = job["result"], client.metric("solves_total")
    policy = client.get(f"/v1/policies/{result['policy_id']}").json()
    assert job["kind"] == "goal_seek"
    assert policy["success_probability"] == pytest.approx(result["success_probability"], abs=1e-9)
    assert 0.9 <= policy["success_probability"] < 0.902
    assert policy["plan"]["withdrawals"][0]["amount"] == result["value"]
    assert client.solve(result["plan"])["policy_id"] == result["policy_id"]
    assert client.metric("solves_total") == solves


@pytest.mark.parametrize("deleted", ["question", "answer"])
def test_a_goal_seek_goes_with_either_plan_that_it_holds(client, plan, policy_id, deleted):
    body = {"plan": plan, "solve_for": "initial_wealth", "confidence": 0.95}
    job = client.finish(client.submit("/v1/goal-seeks", body))
    assert job["result"]["value"] == pytest.approx(29.650 * 40000, rel=1e-3)
    client.delete(
        f"/v1/policies/{policy_id if deleted == 'question' else job['result']['policy_id']}"
    )
    assert client.get(f"/v1/jobs/{job['id']}").status_code == 404


def test_a_backtest_names_the_years_that_failed(client):
    plan = {"initial_wealth": 25, "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 30}]}
    body = {"plan": plan, "strategies": [{"kind": "fixed", "weights": {"stock": 1}}]}
    (outcome,) = client.result("/v1/backtests", body)["strategies"]
    assert (outcome["windows"], outcome["failed_start_years"]) == (123, [1929, 1966])


def test_a_guarantee_with_no_risk_costs_its_withdrawals(client):
    plan = {
        "initial_wealth": 12,
        "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 10}],
        "market": {"assets": [{"name": "bond", "mean": 0, "volatility": 0}]},
    }
    result = client.result("/v1/guarantees", {"plan": plan})
    assert result["expected_profit"] == pytest.approx(2)
    assert result["fair_premium"] == pytest.approx(10)
    assert result["fair_withdrawal_rate"] == pytest.approx(0.1)
