"""Redis answers, but refuses writes or new connections."""

import pytest

from tests.services import wait_until


@pytest.mark.parametrize(
    ("harm", "mend", "reason"),
    [
        ("CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0", "fewer repl"),
        ("REPLICAOF 127.0.0.1 0", "REPLICAOF NO ONE", "read-only replica"),
    ],
    ids=["no replica", "demoted"],
)
def test_reads_go_on_while_writes_are_refused(redis, client, worker, new_plan, harm, mend, reason):
    def look_ups():
        route = "/v1/policies/{policy_id}/allocation"
        return client.metric("http_request_duration_seconds_count", route=route)

    job = client.finish(client.submit("/v1/policies", new_plan()))
    policy_id, counted = job["result"]["policy_id"], look_ups()
    redis.client.execute_command(harm)
    try:
        assert client.job(job["id"]) == job
        assert client.look_up(policy_id, year=1, wealth=5).status_code == 200
        for path in ("/metrics", "/readyz?role=api", f"/v1/policies/{policy_id}"):
            assert client.get(path).status_code == 200
        for refusal in (client.get("/readyz"), client.post("/v1/policies", json=new_plan())):
            assert refusal.status_code == 503
            assert reason in refusal.json()["detail"]
    finally:
        redis.client.execute_command(mend)
    assert look_ups() == counted + 1
    assert wait_until(client.is_ready)


def test_jobs_are_done_after_a_cap_on_connections_is_lifted(redis, client, worker, new_plan):
    client.solve(new_plan())
    redis.client.config_set("maxclients", 1)  # those that are connected stay
    try:
        for each in redis.client.client_list():
            if each["cmd"] in ("lpush", "brpop"):  # Celery's, which must then connect again
                redis.client.client_kill_filter(_id=each["id"])
        replies = [client.post("/v1/policies", json=new_plan()) for _ in range(5)]
        # The API may itself have wanted one more connection.
        jobs = [reply.json() for reply in replies if "maxclients" not in reply.text]
        (warning, *_) = wait_until(lambda: worker.logs("publish_failed"), "the sweep to publish")
        assert "maxclients" in warning["reason"]
    finally:
        redis.client.config_set("maxclients", 1000)
    assert {client.finish(job, seconds=20)["status"] for job in jobs} == {"succeeded"}
    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert wait_until(client.is_ready)
    assert worker.logs("sweeper_stuck") == []
