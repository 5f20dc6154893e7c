"""The master is killed, and Sentinel promotes its replica."""

import pytest

from tests import services


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with services.ReplicatedRedis(tmp_path_factory.mktemp("redis"), database=2) as group:
        yield group


def test_old_and_new_jobs_succeed_on_the_new_master(redis, client, worker, slow_job, new_plan):
    policy_id = client.solve(new_plan())["policy_id"]
    allocation = client.look_up(policy_id, year=1, wealth=5).json()
    slow_job.submit(client)
    paused = slow_job.catch(worker)
    redis.await_replica()
    processes, plan = worker.descendants(), new_plan()

    redis.master.kill()
    assert client.get("/readyz").status_code == 503
    paused.resume()

    def new_job_succeeds():
        response = client.post("/v1/policies", json=plan, headers={"Prefer": "wait=1"})
        return response.json()["status"] == "succeeded"

    services.wait_until(new_job_succeeds, "a new job", seconds=30)
    assert slow_job.ends_with_the_right_answer(client)
    assert client.look_up(policy_id, year=1, wealth=5).json() == allocation
    assert services.wait_until(client.is_ready)
    assert worker.descendants() == processes
    assert "3 nodes online" in services.celery(redis.url, "status", "--timeout", "2").stdout
