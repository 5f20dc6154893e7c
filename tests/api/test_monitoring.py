import json

from tests.services import wait_until


def test_readiness_counts_the_workers(client):
    workers = {"solves": 1, "advice": 1, "bulk": 1}
    assert client.get("/readyz").json() == {"status": "ready", "workers": workers}


def test_a_solve_and_its_repeat_show_in_the_metrics(client, unseen_plan):
    def read():
        return [
            client.metric("jobs_total", kind="policy", status="succeeded"),
            client.metric("job_duration_seconds_count", kind="policy"),
            client.metric("job_duration_seconds_bucket", kind="policy", le="+Inf"),
            client.metric("shared_jobs_total", kind="policy"),
            client.metric("table_cache_reads_total", cache="redis", result="hit"),
            client.metric(
                "http_request_duration_seconds_count", route="/v1/policies", status="202"
            ),
        ]

    before, plan = read(), unseen_plan()
    client.solve(plan)
    client.solve(plan)
    assert read() == [count + 1 for count in before]


def test_unknown_paths_add_no_series_to_the_metrics(client):
    client.get("/a-path-of-the-callers-choosing")
    assert "choosing" not in client.get("/metrics").text


def test_a_request_id_leads_from_the_request_to_its_job(service, client, unseen_plan):
    headers = {"X-Request-Id": "trace-41", "Prefer": "wait=30"}
    response = client.post("/v1/policies", json=unseen_plan(), headers=headers)
    assert response.headers["x-request-id"] == "trace-41"

    def entries():
        return [entry for entry in service.logs() if entry.get("request_id") == "trace-41"]

    wait_until(lambda: len(entries()) == 3)
    assert {entry["event"] for entry in entries()} == {"request", "job_started", "job_ended"}
    assert {entry["job_id"] for entry in entries()} == {response.json()["id"]}


def test_an_odd_request_id_is_replaced(client):
    response = client.get("/healthz", headers={"X-Request-Id": '"} {'})
    assert response.headers["x-request-id"].isalnum()


def test_every_log_line_is_json(service, policy_id):
    for line in service.stderr.split("\n")[:-1]:
        assert json.loads(line).keys() >= {"time", "level", "event"}


def test_the_api_process_has_not_loaded_numba(service, client, policy_id):
    client.get(f"/v1/policies/{policy_id}/table")
    client.post("/v1/calibrations")
    assert not [each for each in service.child("api").memory_maps() if "llvmlite" in each.path]
    assert [each for each in service.child("worker").memory_maps() if "llvmlite" in each.path]
