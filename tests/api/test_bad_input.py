import json

import pytest

from stayfunded_api.limits import MAX_BODY_BYTES
from stayfunded_store import keys

JSON = {"Content-Type": "application/json"}
GOAL = '"withdrawals": [{"amount": 1, "last_year": 5}]'
POSTS = ["policies", "simulations", "goal-seeks", "backtests", "guarantees", "allocations"]


@pytest.mark.parametrize(
    ("route", "body", "pointer"),
    [
        ("policies", f'{{{GOAL}, "initial_wealth": NaN}}', "/initial_wealth"),
        ("policies", f'{{{GOAL}, "initial_wealth": true}}', "/initial_wealth"),
        ("policies", f'{{{GOAL}, "initial_welth": 1}}', "/initial_welth"),
        ("policies", f'{{{GOAL}, "label": "\\ud800"}}', "/label"),
        ("policies", f'{{{GOAL}, "market": {{"fee": 1}}}}', "/market/fee"),
        ("policies", '{"withdrawals": [{"amount": -1, "year": 1}]}', "/withdrawals/0/amount"),
        ("simulations", f'{{"plan": {{{GOAL}, "years": 2028}}}}', "/plan/years"),
        ("simulations", f'{{"plan": {{{GOAL}}}, "paths": 1e9}}', "/paths"),
        (
            "goal-seeks",
            f'{{"plan": {{{GOAL}}}, "solve_for": "withdrawal", "confidence": 95}}',
            "/confidence",
        ),
        ("backtests", f'{{"plan": {{{GOAL}}}, "history": "\\ud800"}}', "/history"),
        ("guarantees", f'{{"plan": {{{GOAL}}}, "death_benefit": -1}}', "/death_benefit"),
    ],
)
def test_a_mistake_is_pointed_at_and_makes_no_job(client, redis, problem, route, body, pointer):
    jobs = set(redis.keys(keys.JOB + "*"))
    response = client.post(f"/v1/{route}", content=body, headers=JSON)
    assert [mistake["pointer"] for mistake in problem(response, 422)["errors"]] == [pointer]
    assert set(redis.keys(keys.JOB + "*")) <= jobs


@pytest.mark.parametrize("route", POSTS)
@pytest.mark.parametrize(
    "body",
    [b"", b"{", b"null", b"[]", b"\xff\xfe\xfd", b"[" * 50_000, b'{"\\ud800": 1}'],
    ids=["empty", "cut", "null", "list", "binary", "deep", "surrogate"],
)
def test_a_body_that_is_no_request_is_refused(client, problem, route, body):
    assert problem(client.post(f"/v1/{route}", content=body, headers=JSON), 422)["errors"]


@pytest.mark.parametrize("headers", [{}, {"Content-Type": "application/x-www-form-urlencoded"}])
def test_json_without_its_type_is_told_to_add_the_header(client, plan, problem, headers):
    response = client.post("/v1/policies", content=json.dumps(plan), headers=headers)
    assert "Content-Type: application/json" in problem(response, 422)["errors"][0]["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_body_saved_by_windows_reads_like_any_other(client, plan, policy_id, encoding):
    headers = {"Content-Type": "Application/JSON; charset=utf-8"}
    for route, body in (("policies", plan), ("simulations", {"plan": plan, "paths": 100})):
        job = client.post(
            f"/v1/{route}", content=json.dumps(body).encode(encoding), headers=headers
        )
        assert client.finish(job.json())["result"] == client.result(f"/v1/{route}", body)


@pytest.mark.parametrize("route", ["policies", "calibrations"])
def test_a_body_past_the_limit_is_refused_with_or_without_a_length(client, problem, route):
    body = b" " * (MAX_BODY_BYTES + 1)
    for content in (body, iter([body])):
        problem(client.post(f"/v1/{route}", content=content, headers=JSON), 413)


def test_a_long_bad_value_is_not_echoed(client, plan, problem):
    response = client.post("/v1/policies", json=plan | {"x" * 100_000: 1, "years": "y" * 100_000})
    problem(response, 422)
    assert len(response.content) < 2000


def test_an_unknown_route_or_method_is_a_problem_too(client, problem):
    problem(client.get("/v1/nothing"), 404)
    problem(client.get("/static/nothing.js"), 404)
    response = client.put("/v1/policies")
    problem(response, 405)
    assert response.headers["allow"] == "GET, HEAD, POST"


def test_a_wrong_method_is_told_all_the_right_ones(client):
    assert client.put("/v1/jobs/any").headers["allow"] == "DELETE, GET, HEAD"
