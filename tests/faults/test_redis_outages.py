"""Redis is restarted, stopped or frozen, and the API and the worker recover unaided."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests import services

LEASE_SECONDS = 2


@pytest.fixture(scope="module")
def worker(redis, api):
    with services.worker(redis.url, lease_seconds=LEASE_SECONDS) as process:
        services.wait_until(api.client.is_ready)
        yield process


@pytest.fixture
def policy_id(client, worker, new_plan):
    policy_id = client.solve(new_plan())["policy_id"]
    client.look_up(policy_id, year=1, wealth=5).raise_for_status()  # now it is in the API's memory
    return policy_id


def ask_everything(client, policy_id, job_id, plan):
    """The replies of every route that needs Redis."""
    query = {"policy_id": policy_id, "year": 1, "wealth": 5}
    requests = [
        lambda: client.get("/readyz"),
        lambda: client.get("/metrics"),
        lambda: client.look_up(**query),
        lambda: client.get(f"/v1/policies/{policy_id}"),
        lambda: client.get(f"/v1/policies/{policy_id}/table"),
        lambda: client.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=30"}),
        lambda: client.delete(f"/v1/jobs/{'0' * 32}"),
        lambda: client.delete(f"/v1/policies/{'0' * 32}"),
        lambda: client.post("/v1/allocations", json={"queries": [query]}),
        lambda: client.post("/v1/policies", json=plan),
        lambda: client.post("/v1/guarantees", json={"plan": plan}),
    ]
    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(lambda request: request(), requests))


@pytest.mark.parametrize(
    ("harm", "mend", "reason"),
    [
        ("stop", "start", "Redis cannot be reached."),
        ("kill", "start", "Redis cannot be reached."),
        ("freeze", "thaw", "Redis does not answer in time."),
    ],
)
def test_an_outage_in_mid_job_is_explained_and_costs_nothing(
    redis, client, worker, slow_job, policy_id, new_plan, harm, mend, reason
):
    processes = worker.descendants()
    allocation = client.look_up(policy_id, year=1, wealth=5).json()
    slow_job.submit(client)
    paused = slow_job.catch(worker)
    getattr(redis, harm)()
    paused.resume()
    try:
        for response in ask_everything(client, policy_id, slow_job.id, new_plan()):
            assert (response.status_code, response.json()["detail"]) == (503, reason)
            assert int(response.headers["retry-after"]) >= 1
        assert client.get("/healthz").status_code == 200
    finally:
        getattr(redis, mend)()

    assert slow_job.ends_with_the_right_answer(client)
    assert slow_job.attempts(worker) == [1]
    assert client.look_up(policy_id, year=1, wealth=5).json() == allocation
    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert services.wait_until(client.is_ready)
    assert worker.descendants() == processes


def test_requests_are_counted_once_across_a_freeze(redis, client, worker, policy_id, new_plan):
    def requests():
        return client.metric("http_request_duration_seconds_count", route="/v1/reference-data")

    ask_everything(client, policy_id, "nothing", new_plan())  # opens several connections
    before = requests()
    redis.freeze()
    try:
        client.get("/v1/reference-data")
        assert client.get("/metrics").status_code == 503
    finally:
        redis.thaw()
    assert services.wait_until(lambda: requests() - before) == 1


def test_work_goes_on_after_scripts_and_connections_are_dropped(redis, client, worker, new_plan):
    redis.client.script_flush()
    for kind in ("normal", "pubsub"):
        redis.client.client_kill_filter(_type=kind)

    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert services.wait_until(client.is_ready)


def test_a_changed_password_is_explained_and_never_logged(redis, api, client, worker, new_plan):
    redis.client.config_set("requirepass", "another")
    for kind in ("normal", "pubsub"):
        redis.client.client_kill_filter(_type=kind)
    try:
        assert "password" in client.get("/readyz").json()["detail"]
        services.wait_until(lambda: "refuses the password" in worker.stderr)
    finally:
        redis.client.config_set("requirepass", "open-sesame")

    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert "open-sesame" not in api.stderr + worker.stderr


def test_an_outage_whose_cause_changes_is_explained_again(redis, client, worker, new_plan):
    def last_reason():
        return "".join(entry["reason"] for entry in worker.logs("redis_unavailable")[-1:])

    redis.client.config_set("requirepass", "another")
    try:
        redis.client.client_kill_filter(_type="normal")
        services.wait_until(lambda: "refuses the password" in last_reason(), seconds=20)
        redis.stop()
        services.wait_until(lambda: "cannot be reached" in last_reason(), seconds=20)
    finally:
        redis.stop()
        redis.start()

    assert 0 < client.solve(new_plan())["success_probability"] < 1
