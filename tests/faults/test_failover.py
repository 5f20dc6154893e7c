"""The master changes: by Sentinel, or behind an address that moves."""

import contextlib

import pytest

from tests import services
from tests.relay import Relay


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with services.ReplicatedRedis(tmp_path_factory.mktemp("redis"), database=2) as group:
        yield group


def test_after_a_planned_failover_no_task_waits_at_the_old_master(redis, client, worker, new_plan):
    def waiting_for_tasks(server):
        return sum(each["cmd"] == "brpop" for each in server.client.client_list())

    client.solve(new_plan())
    old = redis.master
    (new,) = (server for server in redis.servers if server is not old)
    # Sentinel is kept from demoting the old master, which it does only after some seconds anyway.
    old.client.execute_command("ACL SETUSER default -slaveof -replicaof")
    redis.sentinel.sentinel_failover("main")
    services.wait_until(lambda: waiting_for_tasks(new) == 3, "Celery to follow", seconds=20)
    services.wait_until(lambda: new.client.pubsub_numsub("stayfunded:endings@2")[0][1], "the API")
    new.client.config_resetstat()
    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert new.client.info("commandstats")["cmdstat_lpush"]["calls"] >= 1
    assert old.client.info("replication")["role"] == "master"

    old.client.execute_command("ACL SETUSER default +@all")
    old.client.replicaof("127.0.0.1", new.port)
    services.wait_until(redis.can_fail_over, "the old master to be a replica")


def test_jobs_succeed_on_the_master_that_sentinel_promotes(
    redis, client, worker, slow_job, new_plan
):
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
    statistics = services.celery(redis.url, "inspect", "stats", "--timeout", "2").stdout
    assert "3 nodes online" in statistics
    assert "open-sesame" not in statistics


def test_every_connection_leaves_a_master_that_has_become_read_only(tmp_path, new_plan):
    with contextlib.ExitStack() as running:
        old, new = (running.enter_context(services.RedisServer(tmp_path / name)) for name in "ab")
        address = running.enter_context(contextlib.closing(Relay(old.port)))
        url = f"redis://127.0.0.1:{address.port}"
        client = running.enter_context(services.serve(tmp_path, redis_url=url)).client
        client.solve(new_plan())

        address.point_at(new.port)
        old.client.replicaof("127.0.0.1", services.free_port())

        policy_id = client.solve(new_plan())["policy_id"]
        assert client.look_up(policy_id, year=1, wealth=5).status_code == 200
        assert services.wait_until(client.is_ready, seconds=30)
        endings = "stayfunded:endings@0"
        services.wait_until(lambda: new.client.pubsub_numsub(endings)[0][1], "the subscription", 30)
