"""Redis at its memory limit: tables go and come back, and records stay."""

import pytest

from stayfunded_store import keys
from tests import services


@pytest.fixture(autouse=True)
def empty_and_unlimited(redis, worker):
    redis.client.config_set("maxmemory", 0)
    redis.client.flushall()


def limit_memory(redis, spare_bytes):
    memory = redis.client.info("memory")
    counted = memory["used_memory"] - memory["mem_not_counted_for_evict"]
    redis.client.config_set("maxmemory", counted + spare_bytes)


def cached(redis, prefix):
    return redis.client.keys(prefix + "*")


def has_summary(client, job):
    stored = client.get(f"/v1/policies/{job['result']['policy_id']}").raise_for_status().json()
    return job["result"].items() <= stored.items()


def test_slices_make_way_and_are_rebuilt_while_plans_and_jobs_stay(redis, client, new_plan):
    def solve():
        return client.finish(client.submit("/v1/policies", new_plan(50)))

    jobs = [solve() for _ in range(8)]
    redis.client.delete(*cached(redis, keys.TABLE))
    limit_memory(redis, spare_bytes=0)
    while len(cached(redis, keys.SLICE)) > len(jobs) - 3:
        jobs.append(solve())

    assert [client.job(job["id"]) for job in jobs] == jobs
    assert all(has_summary(client, job) for job in jobs)
    assert client.metric("solves_total") > len(jobs)


def test_once_records_fill_it_only_new_work_is_refused(redis, client, new_plan):
    plans = [new_plan(), new_plan()]
    kept, deleted = (client.finish(client.submit("/v1/policies", plan)) for plan in plans)
    limit_memory(redis, spare_bytes=-500_000)
    services.wait_until(
        lambda: not cached(redis, keys.TABLE) + cached(redis, keys.SLICE), "the eviction"
    )

    for route, body in (("/v1/policies", new_plan()), ("/v1/simulations", {"plan": plans[0]})):
        refusal = client.post(route, json=body)
        assert refusal.status_code == 503
        assert "memory limit" in refusal.json()["detail"]
        assert int(refusal.headers["retry-after"]) >= 1
    assert client.submit("/v1/policies", plans[0]) == kept
    assert has_summary(client, kept)
    assert client.delete(f"/v1/policies/{deleted['result']['policy_id']}").status_code == 204

    redis.client.config_set("maxmemory", 0)
    assert 0 < client.solve(new_plan())["success_probability"] < 1


def test_a_job_accepted_before_the_limit_survives_the_death_of_its_process(
    redis, client, worker, slow_job
):
    slow_job.submit(client)
    process = slow_job.catch(worker)
    redis.client.config_set("maxmemory", 1)
    redis.client.script_flush()
    process.kill()

    assert slow_job.ends_with_the_right_answer(client)


@pytest.mark.parametrize(
    "damage",
    [lambda whole: whole[:-1], lambda whole: whole[:99] + b"rot" + whole[102:], lambda _: b""],
    ids=["cut short", "overwritten", "emptied"],
)
@pytest.mark.parametrize("prefix", [keys.TABLE, keys.SLICE])
def test_damage_is_detected_and_rebuilt(redis, client, new_plan, damage, prefix):
    job = client.finish(client.submit("/v1/policies", new_plan()))
    (key,) = cached(redis, prefix)
    whole = redis.client.get(key)
    redis.client.delete(*cached(redis, keys.TABLE), *cached(redis, keys.SLICE))
    redis.client.set(key, damage(whole), ex=1000)

    assert has_summary(client, job)
    assert redis.client.get(key) == whole
    assert client.metric("table_cache_reads_total", result="damaged") >= 1
