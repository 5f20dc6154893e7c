"""kill -9 of the parts of `stayfunded serve`, and of all of it."""

import contextlib

import httpx
import pytest

from stayfunded_store import keys
from tests import services
from tests.services import wait_until


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    with services.serve(tmp_path_factory.mktemp("data")) as running:
        yield running


@pytest.fixture
def client(serve):
    return serve.client


def answers(client):
    with contextlib.suppress(httpx.TransportError):
        return client.get("/metrics").status_code == 200
    return False


def kill_and_await_another(serve, name):
    child = serve.child(name)
    child.kill()
    wait_until(lambda: serve.child(name) not in (None, child), "a new child")
    wait_until(lambda: answers(serve.client))


@pytest.mark.parametrize("name", ["worker", "redis"])
def test_a_child_that_dies_in_mid_job_is_restarted(serve, client, slow_job, new_plan, name):
    slow_job.submit(client)
    paused = slow_job.catch(serve)
    kill_and_await_another(serve, name)
    paused.resume()

    assert slow_job.ends_with_the_right_answer(client)
    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert wait_until(client.is_ready)


def test_a_job_is_done_though_its_api_and_its_message_are_both_lost(serve, client, new_plan):
    wait_until(client.is_ready)
    workers = serve.child("worker").children()
    with services.embedded_redis(serve) as redis:
        for process in workers:
            process.suspend()
        wait_until(lambda: redis.info("clients")["blocked_clients"] == 0, "no one to be listening")
        job = client.submit("/v1/policies", new_plan())
        wait_until(lambda: redis.exists(keys.TASKS + "solves"), "the task, which follows the reply")
        kill_and_await_another(serve, "api")
        assert redis.delete(keys.TASKS + "solves") == 1
    for process in workers:
        process.resume()

    assert client.finish(job)["status"] == "succeeded"


def test_nothing_accepted_is_lost_when_everything_is_killed(tmp_path, slow_job, new_plan):
    with services.serve(tmp_path, lease_seconds=2) as first:
        kept, deleted = (first.client.solve(new_plan())["policy_id"] for _ in range(2))
        allocation = first.client.look_up(kept, year=1, wealth=5).json()
        slow_job.submit(first.client)
        slow_job.catch(first)
        queued = first.client.submit("/v1/guarantees", {"plan": new_plan()})
        first.client.delete(f"/v1/policies/{deleted}")
        last = first.client.submit("/v1/policies", new_plan())
        first.kill()
    assert queued["status"] == "queued"
    with next((tmp_path / "appendonlydir").glob("*.incr.aof")).open("ab") as journal:
        journal.write(b"*3\r\n$3\r\nSET\r\n$4\r\nha")  # a write that the kill cut short

    with services.serve(tmp_path) as second:
        assert slow_job.ends_with_the_right_answer(second.client)
        assert {second.client.finish(job)["status"] for job in (queued, last)} == {"succeeded"}
        assert second.client.look_up(kept, year=1, wealth=5).json() == allocation
        assert second.client.look_up(deleted, year=1, wealth=5).status_code == 404
