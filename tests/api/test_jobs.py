from tests.services import wait_until


def long_simulation(plan):
    return {"plan": plan, "paths": 10_000_000, "strategies": [{"kind": "optimal"}] * 4}


def test_a_long_job_shows_progress_holds_up_no_other_and_can_be_canceled(
    service, client, plan, unseen_plan
):
    job = client.submit("/v1/simulations", long_simulation(plan))
    wait_until(lambda: client.job(job["id"])["progress"] > 0)

    assert 0 < client.solve(unseen_plan())["success_probability"] < 1
    assert client.result("/v1/simulations", {"plan": plan, "paths": 1000})["strategies"]
    assert client.job(job["id"])["status"] == "running"

    canceled = client.delete(f"/v1/jobs/{job['id']}").json()
    assert (canceled["status"], canceled["result"]) == ("canceled", None)
    assert canceled["finished_at"] is not None
    (ending,) = wait_until(
        lambda: [entry for entry in service.logs("job_ended") if entry["job_id"] == job["id"]]
    )
    assert ending["outcome"] == "withdrawn"
    assert client.job(job["id"]) == canceled


def test_a_canceled_job_does_not_answer_for_a_later_request(client, plan):
    first = client.submit("/v1/simulations", long_simulation(plan))
    client.delete(f"/v1/jobs/{first['id']}")
    second = client.submit("/v1/simulations", long_simulation(plan))
    client.delete(f"/v1/jobs/{second['id']}")
    assert second["id"] != first["id"]
    assert second["status"] == "queued"


def test_a_wait_that_runs_out_gives_the_unfinished_job(client, plan):
    headers = {"Prefer": "respond-async, wait=0.1"}
    response = client.post("/v1/simulations", json=long_simulation(plan), headers=headers)
    polled = client.get(response.headers["location"], headers=headers)
    client.delete(response.headers["location"])
    assert (response.status_code, polled.status_code) == (202, 200)
    assert polled.json()["status"] in ("queued", "running")


def test_canceling_a_finished_job_changes_nothing(client, plan):
    job = client.finish(client.submit("/v1/policies", plan))
    assert client.delete(f"/v1/jobs/{job['id']}").json() == job


def test_an_unknown_job_is_not_found_even_with_a_wait(client, problem):
    problem(client.get("/v1/jobs/nothing", headers={"Prefer": "wait=30"}), 404)
    problem(client.delete("/v1/jobs/nothing"), 404)
