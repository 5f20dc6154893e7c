"""With no worker a job stays queued, so what happens to queued jobs can be seen for certain."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from stayfunded.plans.identity import policy_id
from stayfunded.plans.plan import Plan
from stayfunded_store import keys
from stayfunded_store.records import encode_plan
from tests import services


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with services.RedisServer(tmp_path_factory.mktemp("redis"), password="sesame") as running:
        yield running


@pytest.fixture(scope="module")
def api(server):
    with services.api(server.url, queue_depth=2, rebuild_wait_seconds=0.1) as running:
        yield running


@pytest.fixture
def client(server, api):
    server.client.flushall()
    return api.client


def test_the_api_is_alive_but_says_why_it_is_not_ready(client, problem):
    assert client.get("/healthz").json() == {"status": "ok"}
    assert "No worker" in problem(client.get("/readyz"), 503)["detail"]


def test_a_full_queue_refuses_only_new_work_of_its_own_lane(client, unseen_plan, problem):
    plans = [unseen_plan() for _ in range(3)]
    jobs = [client.submit("/v1/policies", plan) for plan in plans[:2]]

    refusal = client.post("/v1/policies", json=plans[2])
    problem(refusal, 429)
    assert int(refusal.headers["retry-after"]) >= 1
    assert client.metric("queue_depth", lane="solves") == 2
    assert client.submit("/v1/policies", plans[0]) == jobs[0]
    assert client.submit("/v1/simulations", {"plan": plans[2]})["status"] == "queued"

    client.delete(f"/v1/jobs/{jobs[1]['id']}")
    assert client.submit("/v1/policies", plans[2])["status"] == "queued"


def test_a_waiting_request_hears_that_its_job_was_canceled(client, plan):
    job = client.submit("/v1/policies", plan)
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(client.get, f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=30"})
        client.delete(f"/v1/jobs/{job['id']}")
        assert waiting.result().json()["status"] == "canceled"


def test_a_rebuild_that_takes_too_long_says_to_ask_again(server, client, plan, problem):
    model = Plan.model_validate(plan)
    server.client.set(keys.POLICY + policy_id(model), encode_plan(model))
    query = {"policy_id": policy_id(model), "year": 1, "wealth": 1}

    response = client.look_up(**query)
    assert "being rebuilt" in problem(response, 503)["detail"]
    assert "retry-after" in response.headers
    (result,) = client.post("/v1/allocations", json={"queries": [query]}).json()["results"]
    assert result["error"]["status"] == 503
    assert client.metric("queue_depth") == 1


def test_a_batch_stops_queueing_rebuilds_once_it_has_stopped_waiting(server, client, unseen_plan):
    models = [Plan.model_validate(unseen_plan(2)) for _ in range(300)]
    server.client.mset({keys.POLICY + policy_id(model): encode_plan(model) for model in models})
    queries = [{"policy_id": policy_id(model), "year": 1, "wealth": 1} for model in models]
    results = client.post("/v1/allocations", json={"queries": queries}).json()["results"]
    assert [result["error"]["status"] for result in results] == [503] * 300
    assert 0 < client.metric("queue_depth") < 300


def test_a_record_from_a_later_version_is_refused_not_misread(server, client, problem):
    server.client.set(keys.POLICY + "0" * 32, b'{"format": 99, "plan": {}}')
    assert "later version" in problem(client.get(f"/v1/policies/{'0' * 32}"), 503)["detail"]


def test_an_unexpected_error_is_a_problem_that_the_log_explains(server, api, client, problem):
    server.client.set(keys.POLICY + "0" * 32, b"secret balance")
    response = client.get(f"/v1/policies/{'0' * 32}")
    problem(response, 500)
    (entry,) = services.wait_until(lambda: api.logs("request_crashed"))
    assert entry["request_id"] == response.headers["x-request-id"]
    assert "secret" not in api.stderr + response.text
