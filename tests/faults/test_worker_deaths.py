"""A whole worker goes in mid-job, and another takes over."""

import contextlib
import signal

import pytest

from tests import services


@pytest.fixture
def start_worker(redis):
    with contextlib.ExitStack() as running:
        yield lambda **settings: running.enter_context(services.worker(redis.url, **settings))


def test_the_job_of_a_killed_worker_is_done_by_the_next(client, start_worker, slow_job):
    first = start_worker(lease_seconds=2)
    slow_job.submit(client)
    slow_job.catch(first)
    first.kill()
    services.wait_until(lambda: not client.is_ready())

    second = start_worker()
    assert slow_job.ends_with_the_right_answer(client)
    assert slow_job.attempts(second) == [2]


def test_a_frozen_process_loses_its_job_and_changes_nothing_when_it_wakes(
    client, start_worker, slow_job
):
    worker = start_worker(workers=2, lease_seconds=2)
    slow_job.submit(client)
    frozen = slow_job.catch(worker)
    assert slow_job.ends_with_the_right_answer(client)
    job = client.job(slow_job.id)

    frozen.resume()
    services.wait_until(lambda: len(worker.logs("job_ended")) == 2)
    assert {entry["outcome"] for entry in worker.logs("job_ended")} == {"succeeded", "withdrawn"}
    assert client.job(slow_job.id) == job


def test_a_worker_that_is_told_to_stop_hands_a_long_job_back(client, start_worker, new_plan):
    worker = start_worker()
    body = {"plan": new_plan(50), "paths": 10_000_000, "strategies": [{"kind": "optimal"}] * 10}
    job = client.submit("/v1/simulations", body)
    worker.process_running(job["id"])

    assert worker.stop(signal.SIGTERM) == 0
    assert client.job(job["id"])["status"] == "queued"
    assert client.delete(f"/v1/jobs/{job['id']}").json()["status"] == "canceled"
