"""A table that is too large for the API's cache, and a rebuild that keeps failing."""

import pytest

import stayfunded
from benchmarks import book
from stayfunded_store import keys
from tests import services

PLAN = book.with_goals(book.with_held_portfolio(book.with_survivors(book.client(10))))


@pytest.fixture(scope="module")
def worker(redis, api):
    with services.worker(redis.url, api_cache_mb=16) as process:  # so it ships at most 4 MB
        services.wait_until(api.client.is_ready)
        yield process


def test_only_the_columns_that_are_asked_for_are_shipped(redis, client, worker):
    policy_id, solution = client.solve(PLAN)["policy_id"], stayfunded.solve(PLAN)
    widow = {"alive": "second", "current": "risk 2"}
    points = [{"year": year, "wealth": 4e5, "confidence": 0.8, **widow} for year in (20, 3, 31)]
    for point in points:
        assert client.look_up(policy_id, **point).json() == solution.allocation(**point)
    exported = client.get(f"/v1/policies/{policy_id}/table", params=widow | {"first_year": 40})
    assert exported.json() == solution.table(**widow, first_year=40)
    assert client.metric("solves_total") == 2
    assert [key.split(b":")[-2:] for key in redis.client.keys(keys.TABLE + "*")] == [[b"2", b"2"]]

    points = [{"year": n, "wealth": 4e5, "current": f"risk {n}"} for n in range(4, 10)]
    queries = [{"policy_id": policy_id, **point} for point in points]
    results = client.post("/v1/allocations", json={"queries": queries}).json()["results"]
    assert results == [solution.allocation(**point) for point in points]
    assert client.get(f"/v1/policies/{policy_id}/table?current=none").status_code == 422


def test_a_failed_rebuild_is_not_tried_again_at_once(redis, api, worker, new_plan):
    client = api.client
    policy_id = client.solve(new_plan())["policy_id"]
    record = redis.client.get(keys.POLICY + policy_id)
    client.get(f"/v1/policies/{policy_id}").raise_for_status()  # the API now has its slice
    redis.client.delete(*redis.client.keys(keys.TABLE + "*"))
    redis.client.set(keys.POLICY + policy_id, b'{"format": 1, "plan": {"years": -1}}')

    replies = [client.look_up(policy_id, year=7, wealth=5) for _ in range(4)]
    assert {reply.status_code for reply in replies} == {503}
    assert "could not be rebuilt" in replies[-1].json()["detail"]
    assert 20 < int(replies[-1].headers["retry-after"]) <= 30
    assert client.metric("jobs_total", status="failed") == 1
    assert client.look_up(policy_id, year=0, wealth=5).status_code == 200

    redis.client.hset(keys.BACKOFF + policy_id, "until", 0)
    client.look_up(policy_id, year=7, wealth=5)
    assert 50 < int(client.look_up(policy_id, year=7, wealth=5).headers["retry-after"]) <= 60
    redis.client.hset(keys.BACKOFF + policy_id, "until", 0)
    redis.client.set(keys.POLICY + policy_id, record)
    assert client.look_up(policy_id, year=7, wealth=5).status_code == 200
    assert not redis.client.exists(keys.BACKOFF + policy_id)
