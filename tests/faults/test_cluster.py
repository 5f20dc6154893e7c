"""Two API processes and two workers on one ordinary server that has a password."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests import services


@pytest.fixture(scope="module")
def workers(redis, api, worker):
    with services.worker(redis.url) as second:
        services.wait_until(lambda: api.client.metric("workers") == 6)
        yield worker, second


@pytest.fixture(scope="module")
def clients(redis, api, workers):
    with services.api(redis.url) as second:
        yield api.client, second.client


def test_either_api_answers_for_any_job_or_policy_until_the_other_deletes_it(clients, new_plan):
    for one, other in (clients, clients[::-1]):
        job = other.finish(one.submit("/v1/policies", new_plan()))
        policy = f"/v1/policies/{job['result']['policy_id']}"
        paths = [
            f"/v1/jobs/{job['id']}",
            policy,
            f"{policy}/table",
            f"{policy}/allocation?year=1&wealth=5",
        ]
        for path in paths:
            assert one.get(path).raise_for_status().json() == other.get(path).json()

        assert one.delete(policy).status_code == 204
        assert [other.get(path).status_code for path in paths] == [404] * len(paths)


def test_a_hundred_equal_requests_at_once_cause_one_solve(clients, new_plan):
    plan, solves, together = (
        new_plan(100),
        clients[0].metric("solves_total"),
        threading.Barrier(100),
    )

    def ask(client):
        together.wait()
        return client.post("/v1/policies", json=plan, headers={"Prefer": "wait=30"}).json()

    with ThreadPoolExecutor(100) as pool:
        jobs = list(pool.map(ask, clients * 50))
    assert jobs[0]["status"] == "succeeded"
    assert jobs == [jobs[0]] * 100
    assert [client.metric("solves_total") for client in clients] == [solves + 1] * 2


def test_long_simulations_on_every_worker_hold_up_no_solve_or_look_up(clients, workers, new_plan):
    one, other = clients
    body = {"plan": new_plan(50), "paths": 10_000_000, "strategies": [{"kind": "optimal"}] * 10}
    long_jobs = [one.submit("/v1/simulations", body | {"seed": seed})["id"] for seed in range(4)]

    def statuses():
        return sorted(other.job(job_id)["status"] for job_id in long_jobs)

    two_each = ["queued", "queued", "running", "running"]
    services.wait_until(lambda: statuses() == two_each)
    policy_id = other.solve(new_plan())["policy_id"]
    assert one.look_up(policy_id, year=1, wealth=5).status_code == 200
    assert one.result("/v1/simulations", {"plan": new_plan(), "paths": 1000})["strategies"]
    assert statuses() == two_each

    for job_id in long_jobs:
        assert other.delete(f"/v1/jobs/{job_id}").json()["status"] == "canceled"
    for worker in workers:
        services.wait_until(lambda worker=worker: '"outcome":"withdrawn"' in worker.stderr)
