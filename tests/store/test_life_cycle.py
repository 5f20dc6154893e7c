"""The store's changes of state, on a real server, with the test playing both API and worker."""

import asyncio
import json

import pytest

from stayfunded.plans.plan import Plan
from stayfunded_store import keys
from stayfunded_store.api_store import ApiStore
from stayfunded_store.cache.placement import Place, Placement
from stayfunded_store.errors import StoreFullError
from stayfunded_store.records import Node, RebuildOrder, Success
from stayfunded_store.settings import Settings
from stayfunded_store.submissions import policy_submission
from stayfunded_store.worker_store import WorkerStore
from tests import services

PLAN = Plan(initial_wealth=8, target_wealth=10, years=5)
SUBMISSION = policy_submission(PLAN)
POLICY_ID = SUBMISSION.policy_key
SUCCESS = Success(b'{"answer":1}', (POLICY_ID, PLAN), ("schedule", b"table"), (POLICY_ID, b"slice"))
ORDER = RebuildOrder(POLICY_ID, Placement(Place(3, 0, 0)))
DAY_MILLISECONDS = 86_400_000


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with services.RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture
def redis(server):
    server.client.config_set("maxmemory", 0)
    server.client.flushall()
    server.client.config_resetstat()
    return server.client


@pytest.fixture
def api(server, redis):
    """Calls a method of the API's store to its end."""
    with asyncio.Runner() as runner:
        store = ApiStore(Settings(redis_url=server.url))
        yield lambda method, *arguments: runner.run(getattr(store, method)(*arguments))
        runner.run(store.close())


@pytest.fixture
def workers(server):
    stores = [WorkerStore(Settings(redis_url=server.url), name) for name in ("first", "second")]
    yield stores
    for store in stores:
        store.close()


@pytest.fixture
def job(api):
    return api("submit", SUBMISSION, "request")


def make_due(redis, key):
    redis.zadd(key, dict.fromkeys(redis.zrange(key, 0, -1), 0))


def published(redis, queue=keys.TASKS):
    return [json.loads(each)["headers"]["id"] for each in redis.lrange(queue + "solves", 0, -1)]


def settle(api, redis, count):
    """Let the API publish its tasks."""
    services.wait_until(lambda: api("workers") and len(published(redis)) == count)


def backdate(redis, job, milliseconds=5000):
    redis.zincrby(keys.QUEUED + "solves", -milliseconds, job.id)
    redis.hincrby(keys.JOB + job.id, "called_at", -milliseconds)


def republished(worker):
    return [task.job_id for task in worker.sweep().tasks]


def test_a_job_has_one_task_under_its_own_id(api, redis, workers, job):
    assert api("submit", SUBMISSION, "request").id == job.id
    settle(api, redis, 1)
    backdate(redis, job)
    assert (published(redis), republished(workers[0])) == ([job.id], [])


def test_a_lost_task_is_published_again_once(api, redis, workers, job):
    settle(api, redis, 1)
    redis.delete(keys.TASKS + "solves")
    backdate(redis, job)
    assert [republished(worker) for worker in workers] == [[job.id], []]


def test_a_lost_task_is_noticed_though_the_queue_never_empties(api, redis, workers, job):
    plans = [Plan(target_wealth=1, years=years) for years in (1, 2)]
    second, third = (api("submit", policy_submission(plan), "request") for plan in plans)
    settle(api, redis, 3)
    redis.rpop(keys.TASKS + "solves", 2)
    backdate(redis, job, 9000)
    backdate(redis, second)
    backdate(redis, third, 3000)
    workers[0].claim("solves", second.id)
    assert republished(workers[1]) == [job.id]


def test_a_task_whose_job_is_taken_or_gone_does_nothing(workers, job):
    assert workers[0].claim("solves", job.id).attempt == 1
    assert workers[0].claim("solves", job.id).attempt == 1  # as when the reply was lost
    assert workers[1].claim("solves", job.id) is None
    assert workers[1].claim("solves", "0" * 32) is None


def test_only_one_worker_gets_a_job(workers, job):
    assert workers[0].claim("advice") is None
    assert workers[0].claim("solves").id == job.id
    assert workers[1].claim("solves") is None


def test_a_live_lease_is_left_alone_and_a_lapsed_one_passes_the_job_on(api, redis, workers, job):
    first, second = workers
    first.claim("solves")
    assert first.renew(job.id, 0.5)
    assert (second.sweep().lapsed, api("job", job.id).progress) == ([], 0.5)

    make_due(redis, keys.RUNNING)
    assert second.sweep() == ([job.id], [(job.id, "policy", "solves", True)])
    assert second.claim("solves").attempt == 2
    assert not first.renew(job.id, 0.6)
    assert not first.fail(job.id, {"status": 500, "detail": "late"}, {})
    assert api("job", job.id).status == "running"


def test_a_lease_that_lapsed_while_no_sweep_could_run_may_still_be_renewed(redis, workers, job):
    first, second = workers
    first.claim("solves")
    seconds, _ = redis.time()
    redis.zadd(keys.RUNNING, {job.id: (seconds - 1) * 1000})
    assert second.sweep().lapsed == []
    assert first.renew(job.id, 0.5)
    assert second.sweep().lapsed == []


def test_an_outcome_that_is_sent_twice_is_counted_once(api, workers, job):
    workers[0].claim("solves")
    for _ in range(2):
        assert workers[0].succeed(job.id, SUCCESS, {"solves": 1.0})
    assert api("statistics").counts == {"solves": 1, "jobs|policy|succeeded": 1}


def test_a_job_that_loses_three_workers_fails_and_poisons_nothing(api, workers, job):
    for _ in range(3):
        workers[0].claim("solves")
        assert workers[1].release("another") == []
        assert workers[1].release("first") == [job.id]
    failed = api("job", job.id)
    assert failed.status == "failed"
    assert "3 attempts" in json.loads(failed.error)["detail"]
    assert api("submit", SUBMISSION, "request").status == "queued"


def test_handing_a_job_back_costs_it_no_attempt(workers, job):
    for _ in range(5):
        assert workers[0].claim("solves").attempt == 1
        workers[0].hand_back(job.id)


@pytest.mark.parametrize("withdrawal", ["cancel", "delete_policy"])
def test_a_withdrawn_job_stores_nothing(api, redis, workers, job, withdrawal):
    workers[0].claim("solves")
    assert api(withdrawal, job.id if withdrawal == "cancel" else SUBMISSION.policy_key)
    assert not workers[0].renew(job.id, 0.5)
    assert not workers[0].succeed(job.id, SUCCESS, {})
    assert not any(redis.keys(prefix + "*") for prefix in (keys.POLICY, keys.TABLE, keys.SLICE))


def test_a_deleted_policy_is_not_rebuilt(api):
    assert api("rebuild", ORDER, "fingerprint", "request") is None


def test_an_old_job_leaves_nothing_behind_but_its_policy(api, redis, workers):
    job = api("submit", SUBMISSION, "request", SUCCESS)
    removal = redis.zscore(keys.FINISHED, job.id)
    assert removal >= job.finished_at.timestamp() * 1000 + DAY_MILLISECONDS
    make_due(redis, keys.FINISHED)
    workers[0].sweep()
    left = {keys.POLICY + SUBMISSION.policy_key, keys.SLICE + POLICY_ID, keys.METRICS}
    left |= {keys.POLICY_LIST + "default"}
    left |= {keys.TABLE + "schedule", keys.TABLES_USED, keys.TABLE_BYTES}
    assert {key.decode() for key in redis.scan_iter()} == left


def test_a_job_that_is_given_out_again_is_kept_for_another_day(api, redis, workers):
    job = api("submit", SUBMISSION, "request", SUCCESS)
    make_due(redis, keys.FINISHED)
    assert api("submit", SUBMISSION, "request") == job
    workers[0].sweep()
    assert api("job", job.id) == job


def test_a_rebuild_goes_ahead_of_new_work(api, workers):
    api("submit", SUBMISSION, "request", SUCCESS)
    api("submit", policy_submission(Plan(target_wealth=1, years=1)), "request")
    rebuild = api("rebuild", ORDER, "fingerprint", "request")
    assert workers[0].claim("solves").id == rebuild.id


def test_a_full_server_refuses_new_work_and_nothing_else(api, redis, workers):
    job = api("submit", SUBMISSION, "request", SUCCESS)
    redis.config_set("maxmemory", 1)
    services.wait_until(lambda: api("tables", ["schedule"]) == [None], "the eviction")

    with pytest.raises(StoreFullError):
        api("submit", policy_submission(Plan(target_wealth=1, years=1)), "request")
    assert api("submit", SUBMISSION, "request") == job

    rebuild = api("rebuild", ORDER, "fingerprint", "request")
    workers[0].claim("solves")
    workers[0].succeed(rebuild.id, SUCCESS, {})
    assert api("tables", ["schedule"]) == [b"table"]
    assert api("delete_policy", SUBMISSION.policy_key)


def test_a_rebuilt_table_can_be_evicted_again_once_it_has_been_fetched(api, redis, workers):
    api("submit", SUBMISSION, "request", SUCCESS)
    rebuild = api("rebuild", ORDER, "fingerprint", "request")
    workers[0].succeed(rebuild.id, SUCCESS, {})
    assert redis.ttl(keys.TABLE + "schedule") == redis.ttl(keys.SLICE + POLICY_ID) == -1
    make_due(redis, keys.PINNED)
    workers[0].sweep()
    assert 0 < redis.ttl(keys.TABLE + "schedule") <= 3600 < redis.ttl(keys.SLICE + POLICY_ID)


def store_tables(api, names, size):
    for name in names:
        submission = policy_submission(PLAN.model_copy(update={"label": name}))
        api("submit", submission, "request", Success(b"{}", table=(name, bytes(size))))


def stored_tables(redis):
    return "".join(sorted(key.decode()[-1] for key in redis.keys(keys.TABLE + "*")))


def test_whole_tables_keep_to_an_eighth_of_the_memory_and_the_least_used_go(api, redis):
    redis.config_set("maxmemory", "32mb")
    store_tables(api, "abcd", 1_000_000)
    api("renew_cached", [], ["a"])
    store_tables(api, "ef", 1_000_000)
    store_tables(api, "g", 5_000_000)
    assert stored_tables(redis) == "adef"
    assert redis.hget(keys.TABLE_BYTES, "total") == b"4000000"


def test_whole_tables_give_way_before_the_server_is_full(api, redis, workers):
    redis.config_set("maxmemory", "32mb")
    store_tables(api, "abcd", 1_000_000)
    while redis.info("memory")["used_memory"] < 31_000_000:
        redis.set(keys.SLICE + str(redis.dbsize()), bytes(500_000), ex=1000)
    workers[0].sweep()
    assert len(stored_tables(redis)) < 4
    assert redis.info("stats")["evicted_keys"] == 0


def test_a_table_too_large_for_the_budget_stays_only_for_the_look_up_that_waits(
    api, redis, workers
):
    redis.config_set("maxmemory", "32mb")
    api("submit", SUBMISSION, "request", SUCCESS)
    rebuild = api("rebuild", ORDER, "fingerprint", "request")
    workers[0].succeed(rebuild.id, Success(b"{}", table=("a", bytes(5_000_000))), {})
    workers[0].sweep()
    assert stored_tables(redis) == "ae"
    make_due(redis, keys.PINNED)
    workers[0].sweep()
    assert stored_tables(redis) == "e"


def test_a_move_waits_for_its_time_and_then_goes_to_the_bulk_lane(api, redis, workers):
    api("submit", SUBMISSION, "request", SUCCESS)
    api("plan_moves", [ORDER], 600)
    workers[0].report([Node("bulk", "1", "host")], [])
    assert republished(workers[0]) == []
    make_due(redis, keys.MOVES_DUE)
    (task,) = workers[0].sweep().tasks
    assert (task.lane, task.ahead) == ("bulk", False)
    assert workers[0].claim("bulk", task.job_id).order == ORDER
    assert not redis.exists(keys.MOVES, keys.MOVES_DUE)


def test_nothing_of_a_deleted_client_is_left_or_can_come_back(api, redis, workers):
    api("submit", SUBMISSION, "request", SUCCESS)
    workers[0].succeed(api("rebuild", ORDER, "fingerprint", "request").id, SUCCESS, {})
    api("plan_moves", [ORDER], 600)
    api("delete_policy", POLICY_ID)
    api("keep_slice", POLICY_ID, b"slice")
    api("plan_moves", [ORDER], 600)
    assert redis.keys(f"*{POLICY_ID}*") == []
    assert not redis.exists(keys.MOVES, keys.MOVES_DUE)
    assert redis.zrange(keys.PINNED, 0, -1) == [(keys.TABLE + "schedule").encode()]
