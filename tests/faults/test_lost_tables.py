"""A book's life in the cache: what a restart, a new year and a lost table each cost in solves."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

import stayfunded
from benchmarks import book
from stayfunded_store import keys
from tests import services


@pytest.fixture(scope="module")
def worker(redis, api):
    with services.worker(redis.url, workers=2) as process:
        services.wait_until(api.client.is_ready)
        yield process


@pytest.fixture(autouse=True)
def empty(redis, worker, client):
    redis.client.flushall()
    services.wait_until(client.is_ready)


def enrol(client, plan):
    """Under a new label, so that no API process remembers it."""
    return client.solve(plan | {"label": uuid.uuid4().hex})["policy_id"]


def lose(redis, *prefixes):
    for key in [key for prefix in prefixes for key in redis.client.keys(prefix + "*")]:
        redis.client.delete(key)


def batch(client, queries):
    results = client.post("/v1/allocations", json={"queries": queries}).json()["results"]
    assert [result for result in results if "error" in result] == []
    return results


def solves(client):
    return client.metric("solves_total")


@pytest.mark.parametrize(
    ("plan", "options", "most_bytes"),
    [
        (book.client(6), {}, 20_000),
        (book.client(5362), {}, 20_000),
        (
            book.with_held_portfolio(book.with_survivors(book.client(10))),
            {"current": "risk 5"},
            60_000,
        ),
    ],
    ids=["client", "client whose first years are redone", "household"],
)
def test_the_first_year_needs_no_table_and_few_bytes(redis, client, plan, options, most_bytes):
    policy_id, solution = enrol(client, plan), stayfunded.solve(plan)
    lose(redis, keys.TABLE)
    points = [{"year": month / 12, "wealth": 6e5, **options} for month in range(12)]

    results = batch(client, [{"policy_id": policy_id, **point} for point in points])
    assert results == [solution.allocation(**point) for point in points]
    assert client.get(f"/v1/policies/{policy_id}").json()["weights"] == solution.weights
    assert solves(client) == 1
    own = (keys.POLICY, keys.SLICE, keys.JOB, keys.REQUEST, keys.HOLDERS, keys.FINISHED)
    names = [name for prefix in own for name in redis.client.keys(prefix + "*")]
    assert sum(redis.client.memory_usage(name, samples=0) for name in names) <= most_bytes


@pytest.mark.parametrize("manner", ["in turn", "at once", "in a batch"])
def test_forty_years_of_a_lost_table_cost_one_solve(redis, client, new_plan, manner):
    plan = new_plan(40)
    policy_id, solution = enrol(client, plan), stayfunded.solve(plan)
    lose(redis, keys.TABLE, keys.SLICE)
    queries = [{"policy_id": policy_id, "year": year, "wealth": 20} for year in range(40)]

    if manner == "in a batch":
        results = batch(client, queries)
    else:
        with ThreadPoolExecutor(1 if manner == "in turn" else 20) as pool:
            results = list(pool.map(lambda query: client.look_up(**query).json(), queries))
    assert results == [solution.allocation(year=year, wealth=20) for year in range(40)]
    assert solves(client) == 2


@pytest.mark.parametrize("years", [[7], [3, 9]], ids=["rebalancing", "projecting"])
def test_a_batch_has_many_lost_tables_solved_once_on_all_workers(
    redis, client, worker, new_plan, years
):
    policy_ids = [enrol(client, new_plan()) for _ in range(24)]
    lose(redis, keys.TABLE, keys.SLICE)
    earlier = len(worker.logs("job_started"))

    queries = [{"policy_id": n, "year": year, "wealth": 3} for n in policy_ids for year in years]
    assert batch(client, queries) == batch(client, queries)
    assert solves(client) == 48
    assert len({entry["pid"] for entry in worker.logs("job_started")[earlier:]}) >= 2
    assert bool(redis.client.keys(keys.TABLE + "*")) == (len(years) > 1)


def test_a_slice_moves_into_the_next_year_before_it_is_missed(redis, client):
    policy_id = enrol(client, book.client(4))
    lose(redis, keys.TABLE)
    before = redis.client.get(keys.SLICE + policy_id)
    batch(client, [{"policy_id": policy_id, "year": 1, "wealth": 1e5}])
    assert solves(client) == 1

    services.wait_until(lambda: redis.client.zadd(keys.MOVES_DUE, {policy_id: 0}, xx=True, ch=True))
    services.wait_until(lambda: redis.client.get(keys.SLICE + policy_id) != before)
    assert solves(client) == 2
    batch(client, [{"policy_id": policy_id, "year": 1.9, "wealth": 1e5}])
    assert solves(client) == 2


def test_reads_from_memory_renew_the_time_to_live(redis, client, new_plan):
    policy_id = enrol(client, new_plan())
    query = {"policy_id": policy_id, "year": 8, "wealth": 3}
    client.look_up(**query)
    names = [keys.SLICE + policy_id, *redis.client.keys(keys.TABLE + "*")]
    for read in (lambda: client.look_up(**query), lambda: batch(client, [query])):
        for name in names:
            redis.client.expire(name, 100)
        read()
        services.wait_until(lambda: all(redis.client.ttl(name) > 3000 for name in names), seconds=9)
