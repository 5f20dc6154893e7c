"""Celery's own tools, against a server whose ACL allows only what the manual lists."""

import json
import re
from pathlib import Path

import pytest

from stayfunded_store.address import read_address
from stayfunded_store.server import rights
from stayfunded_store.tasks.broker import TASK, celery_app
from tests import services

MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text("utf-8")


@pytest.fixture(scope="module")
def url(redis):
    for rules in re.findall(r"^ACL SETUSER (.*?)$(?!\n +)", MANUAL, re.MULTILINE | re.DOTALL):
        redis.client.execute_command("ACL", "SETUSER", *rules.split())
    return f"redis://stayfunded:PASSWORD@127.0.0.1:{redis.port}/0"


@pytest.fixture(scope="module")
def api(url):
    with services.api(url) as process:
        yield process


@pytest.fixture(scope="module")
def worker(redis, url, api):
    with services.worker(url) as process:
        services.wait_until(api.client.is_ready)
        yield process
    refused = {entry["object"] for entry in redis.client.acl_log()}
    assert refused <= {"info", "client|setinfo", "client|maint_notifications"}


@pytest.fixture(scope="module")
def celery(url, worker):
    with celery_app(read_address(url)) as app:
        yield app


@pytest.fixture
def long_job(client, worker, new_plan):
    body = {"plan": new_plan(50), "paths": 10_000_000, "strategies": [{"kind": "optimal"}] * 10}
    job = client.submit("/v1/simulations", body)
    worker.process_running(job["id"])
    yield job
    client.delete(f"/v1/jobs/{job['id']}")


def test_the_manual_gives_the_rights_that_the_code_asks_for():
    given = " ".join(re.findall(r"^ACL SETUSER .*?(?=^```)", MANUAL, re.MULTILINE | re.DOTALL))
    listed = {word for word in given.split() if word[0] in "~&+"}
    assert listed == {*rights.least_acl(), *rights.broadcast_acl()}


def test_status_lists_a_process_in_each_lane(url, worker):
    status = services.celery(url, "status", "--timeout", "2")
    assert sorted(re.findall(r"(\w+)\.\S+: OK", status.stdout)) == ["advice", "bulk", "solves"]


def test_inspect_shows_a_running_job_under_its_id_and_without_its_plan(url, long_job):
    inspection = services.celery(url, "inspect", "active", "--json", "--timeout", "2")
    (task,) = (task for tasks in json.loads(inspection.stdout).values() for task in tasks)
    assert (task["id"], task["name"]) == (long_job["id"], TASK)
    assert (task["args"], task["kwargs"]) == ([], {"kind": "simulation"})


def test_events_follow_a_job(celery, client, new_plan):
    jobs, seen = [], []

    def note(event):
        if not jobs:  # a heartbeat, so the receiver is listening
            jobs.append(client.submit("/v1/policies", new_plan()))
        if event.get("uuid") == jobs[0]["id"]:
            seen.append(event["type"])
            receiver.should_stop = event["type"] == "task-succeeded"

    with celery.connection() as connection:
        receiver = celery.events.Receiver(connection, handlers={"*": note})
        receiver.capture(limit=200, timeout=30)
    assert seen == ["task-received", "task-started", "task-succeeded"]


def test_revoking_a_task_cancels_its_job(celery, client, long_job, new_plan):
    queued = client.submit("/v1/simulations", {"plan": new_plan(50), "paths": 10_000_000})
    for job in (queued, long_job):
        celery.control.revoke(job["id"], terminate=True)
    assert [client.finish(job, 30)["status"] for job in (queued, long_job)] == ["canceled"] * 2


def test_celery_is_not_left_to_start_a_worker_with_no_sweep(url):
    attempt = services.celery(url, "worker")
    assert attempt.returncode == 1
    assert "`stayfunded worker`" in attempt.stderr
