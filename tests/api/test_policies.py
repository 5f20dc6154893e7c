from concurrent.futures import ThreadPoolExecutor

import pytest

from stayfunded_store import keys
from tests.services import wait_until

WAIT = {"Prefer": "wait=30"}


def solves_once_idle(client):
    """The service is shared, and another test may have left a job behind."""

    def is_idle():
        waiting = (client.metric("queue_depth", lane=lane) for lane in keys.LANES)
        return not (any(waiting) or client.metric("jobs_running"))

    wait_until(is_idle, "an idle service")
    return client.metric("solves_total")


def test_the_first_example_is_solved_within_the_wait(client, plan):
    response = client.post("/v1/policies", json=plan, headers=WAIT)
    job = response.json()
    assert response.status_code == 200
    assert (job["kind"], job["status"], job["progress"]) == ("policy", "succeeded", 1)
    assert job["error"] is None
    assert job["created_at"] <= job["finished_at"]
    assert job["result"]["success_probability"] == pytest.approx(0.95304, abs=1e-4)
    assert job["result"]["weights"]["stock"] == pytest.approx(0.605, abs=0.01)
    assert job["result"]["safe_wealth"] == 2_000_000


def test_an_unseen_plan_is_accepted_and_can_be_polled(client, unseen_plan):
    response = client.post("/v1/policies", json=unseen_plan())
    assert response.status_code == 202
    assert int(response.headers["retry-after"]) >= 1
    assert (response.json()["result"], response.json()["finished_at"]) == (None, None)
    polled = client.get(response.headers["location"], headers=WAIT)
    assert (polled.status_code, polled.json()["status"]) == (200, "succeeded")


def test_a_repeat_spelled_otherwise_gets_the_same_job(client, plan):
    first = client.finish(client.submit("/v1/policies", plan))
    respelled = dict(reversed(plan.items())) | {"initial_wealth": 1.2e6, "periods_per_year": 1}
    response = client.post("/v1/policies", json=respelled)
    assert (response.status_code, response.json()) == (200, first)


def test_other_wealth_and_scale_are_answered_without_a_solve(client, unseen_plan):
    plan = unseen_plan()
    first = client.solve(plan)
    solves = solves_once_idle(client)
    scaled = {"initial_wealth": 8000, "withdrawals": [plan["withdrawals"][0] | {"amount": 1000}]}
    answers = [
        client.post("/v1/policies", json=each) for each in (scaled, plan | {"initial_wealth": 9})
    ]
    assert [answer.status_code for answer in answers] == [200, 200]
    same, richer = (answer.json()["result"] for answer in answers)
    assert same["success_probability"] == pytest.approx(first["success_probability"], abs=1e-9)
    assert richer["success_probability"] > first["success_probability"]
    assert len({first["policy_id"], same["policy_id"], richer["policy_id"]}) == 3
    assert client.metric("solves_total") == solves


def test_equal_requests_at_once_cause_one_solve(client, unseen_plan):
    plan, solves = unseen_plan(50), solves_once_idle(client)
    with ThreadPoolExecutor(30) as pool:
        jobs = list(
            pool.map(
                lambda _: client.post("/v1/policies", json=plan, headers=WAIT).json(), range(30)
            )
        )
    assert {(job["id"], job["status"]) for job in jobs} == {(jobs[0]["id"], "succeeded")}
    assert client.metric("solves_total") == solves + 1


def test_each_spelling_of_a_plan_gets_its_own_warnings(client, plan):
    assets = [{"name": name, "mean": 0.05, "volatility": 0.15} for name in "ab"]
    unstated = client.solve(plan | {"market": {"assets": assets}})
    stated = client.solve(plan | {"market": {"assets": assets, "correlations": [[1, 0], [0, 1]]}})
    assert unstated["policy_id"] == stated["policy_id"]
    assert "uncorrelated" in unstated["warnings"][0]
    assert stated["warnings"] == []


def test_a_policy_gives_its_result_and_a_plan_that_has_the_same_id(client, plan):
    result = client.solve(plan)
    stored = client.get(f"/v1/policies/{result['policy_id']}").json()
    filled = stored.pop("plan")
    assert stored == result
    assert (filled["years"], filled["market"]["assets"][0]["mean"]) == (50, 0.083)
    assert client.solve(filled)["policy_id"] == result["policy_id"]


def test_deleting_a_policy_removes_all_that_holds_its_plan(client, redis, plan, problem):
    solve = client.finish(client.submit("/v1/policies", plan))
    simulation = client.finish(client.submit("/v1/simulations", {"plan": plan, "paths": 100}))
    policy_id = solve["result"]["policy_id"]
    for _ in range(2):  # the second is answered from memory
        assert client.look_up(policy_id, year=1, wealth=1000000).status_code == 200

    assert client.delete(f"/v1/policies/{policy_id}").status_code == 204

    for path in ("", "/table", "/allocation?year=1&wealth=1000000"):
        problem(client.get(f"/v1/policies/{policy_id}{path}"), 404)
    problem(client.delete(f"/v1/policies/{policy_id}"), 404)
    for job in (solve, simulation):
        problem(client.get(f"/v1/jobs/{job['id']}"), 404)
        assert redis.zscore(keys.FINISHED, job["id"]) is None
    assert redis.keys(f"*{policy_id}*") == []


def test_deleting_one_client_spares_another_with_an_equal_plan(client, plan, policy_id):
    other = client.solve(plan | {"label": plan["label"] + "-2"})["policy_id"]
    client.delete(f"/v1/policies/{policy_id}")
    assert client.look_up(other, year=1, wealth=1000000).status_code == 200


def test_a_deleted_plan_can_be_solved_again(client, plan, policy_id):
    client.delete(f"/v1/policies/{policy_id}")
    assert client.solve(plan)["policy_id"] == policy_id
    assert client.look_up(policy_id, year=1, wealth=1000000).status_code == 200


def test_a_job_in_flight_does_not_bring_a_deleted_policy_back(service, client, plan, problem):
    policy_id = client.solve(plan)["policy_id"]
    job = client.submit("/v1/simulations", {"plan": plan, "paths": 10_000_000})
    service.process_running(job["id"])
    client.delete(f"/v1/policies/{policy_id}")
    service.wait_for(
        lambda: any(entry["job_id"] == job["id"] for entry in service.logs("job_ended")), "its end"
    )
    problem(client.get(f"/v1/jobs/{job['id']}"), 404)
    problem(client.get(f"/v1/policies/{policy_id}"), 404)


def test_only_tables_and_slices_can_expire(client, redis, policy_id):
    expiring = {key.decode() for key in redis.scan_iter() if redis.ttl(key) > 0}
    assert expiring
    assert all(key.startswith((keys.TABLE, keys.SLICE)) for key in expiring)
