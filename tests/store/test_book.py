"""The book's changes of state on a real server, with the races between them played out by hand."""

import asyncio

import pytest

from stayfunded_store.api_store import ApiStore
from stayfunded_store.book.assumptions import StoredAssumptions
from stayfunded_store.book.clients import Review
from stayfunded_store.book.csv_columns import Spelling
from stayfunded_store.book.imports import Row, RowReader, pack_rows
from stayfunded_store.book.models import Assumptions, ClientBody
from stayfunded_store.book_store import BookStore, Upload
from stayfunded_store.errors import OutdatedError, QueueFullError, StoreError, StoreFullError
from stayfunded_store.metrics import Tally
from stayfunded_store.records import Node, Owner
from stayfunded_store.settings import Settings
from stayfunded_store.submissions import policy_submission
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.computations import Computation
from tests import services
from tests.api.book.cases import house, own_plan


class Stage:
    """The API's side and a worker's, one step at a time."""

    def __init__(self, server, run):
        self.settings = settings = Settings(redis_url=server.url, queue_depth=3)
        self.redis, self.run = server.client, run
        self.api, self.worker = ApiStore(settings), WorkerStore(settings, "worker")
        self.book = BookStore(self.api, "uk")

    def revise(self, mean):
        new = StoredAssumptions.proposed("house", Assumptions(**house(mean)))
        return self.run(self.book.revise(new, "request", dry_run=False))

    def upload(self, *client_ids):
        body = ClientBody(plan=own_plan(), assumptions=["house"]).model_dump_json()
        upload = Upload(self.api, "uk")
        rows = [Row(1, name, f'{{"id": "{name}", {body[1:]}') for name in client_ids]
        self.run(upload.add([pack_rows(rows)]))
        return upload

    def start(self, upload):
        return self.run(upload.start(RowReader([], Spelling()).to_json(), "hash", "request"))

    def view(self, *client_ids):
        return self.run(self.book.clients(client_ids, ["house"]))

    def put(self, client_id, wealth):
        body = ClientBody(plan=own_plan(wealth), assumptions=["house"])
        change = self.view(client_id).planned(client_id, body)
        submission = policy_submission(change.plan, Owner("uk", client_id))
        return self.run(self.api.submit(submission, "request", change=change))

    def begin(self, lane="bulk"):
        """Claim the next job. Gives functions that compute it and that store an outcome."""
        self.worker.report([Node("bulk", "1", "host")], [])
        self.worker.sweep()
        claim = self.worker.claim(lane)
        computation = Computation(self.settings, claim, self.worker, Tally(), lambda share: None)
        return computation.run, lambda success: self.worker.succeed(claim.id, success, {})

    def do(self, lane="bulk"):
        compute, store = self.begin(lane)
        assert store(compute())

    def job(self, job):
        return self.run(self.api.job(job.id))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with services.RedisServer(tmp_path_factory.mktemp("redis")) as running:
        yield running


@pytest.fixture
def stage(server):
    """With the clients a and b."""
    server.client.config_set("maxmemory", 0)
    server.client.flushall()
    with asyncio.Runner() as runner:
        stage = Stage(server, runner.run)
        stage.revise(0.06)
        stage.start(stage.upload("a", "b"))
        stage.do()
        yield stage
        stage.worker.close()
        runner.run(stage.api.close())


def test_a_revision_does_not_bring_back_a_client_deleted_meanwhile(stage):
    job = stage.revise(0.03)
    compute, store = stage.begin()
    outcome = compute()
    stage.run(stage.book.delete_client("a"))
    with pytest.raises(OutdatedError):
        store(outcome)
    assert store(compute())
    assert list(stage.view("a", "b").clients) == ["b"]
    assert b'"clients":1' in stage.job(job).result
    assert stage.redis.keys("*uk/a") == []


def test_a_revision_does_not_undo_an_update_made_meanwhile(stage):
    stage.revise(0.03)
    compute, store = stage.begin()
    outcome = compute()
    stage.put("a", 2000)
    with pytest.raises(OutdatedError):
        store(outcome)
    assert store(compute())
    view = stage.view("a")
    assert (view.clients["a"].version, view.clients["a"].chance) == (2, 1)
    assert view.is_settled(view.clients["a"])


def test_an_import_never_stores_a_client_under_assumptions_revised_meanwhile(stage):
    stage.start(stage.upload("c"))
    compute, store = stage.begin()
    outcome = compute()
    stage.revise(0.03)
    with pytest.raises(OutdatedError):
        store(outcome)
    assert store(compute())
    view = stage.view("b", "c")
    assert [view.is_settled(record) for record in view.clients.values()] == [False, True]


def test_a_slow_job_does_not_give_its_chance_to_a_later_version(stage):
    stage.put("a", 100)
    stage.put("a", 2000)
    stage.do("solves")
    assert not stage.view("a").is_settled(stage.view("a").clients["a"])
    stage.do("solves")
    assert stage.view("a").clients["a"].chance == 1


def test_a_review_of_an_outdated_plan_is_not_remembered(stage):
    reviews = [
        (it, Review(None, {}, {"success_probability": 0.5}))
        for it in stage.view("a", "b").clients.values()
    ]
    stage.put("b", 2000)
    assert stage.run(stage.book.remember_reviews(reviews)) == [1]
    stage.revise(0.03)
    assert stage.run(stage.book.remember_reviews(reviews)) == [0, 1]


def test_a_part_that_is_stored_twice_counts_once(stage):
    job = stage.start(stage.upload("c"))
    compute, store = stage.begin()
    outcome = compute()
    assert [store(outcome), store(outcome)] == [True, False]
    assert b'"accepted":1,' in stage.job(job).result


def test_a_canceled_import_stores_nothing_more_and_keeps_no_row(stage):
    job = stage.start(stage.upload("someone"))
    compute, store = stage.begin()
    stage.run(stage.api.cancel(job.id))
    assert not store(compute())
    assert b"someone" not in b"".join(services.all_that_is_stored(stage.redis))


def test_an_upload_that_redis_lost_part_of_is_not_started(stage):
    upload = stage.upload("c")
    stage.redis.delete(*stage.redis.keys("stayfunded:upload:*"))
    with pytest.raises(StoreError, match="Send it again"):
        stage.start(upload)


def test_an_import_stops_at_the_memory_limit(stage):
    stage.start(stage.upload("c"))
    compute, store = stage.begin()
    stage.redis.config_set("maxmemory", 1)
    with pytest.raises(StoreFullError):
        store(compute())


def test_each_tenant_has_a_queue_limit_of_its_own(stage):
    plan = stage.view("a").planned("a").plan
    for wealth in (1, 2, 3):
        stage.put("a", wealth)
    with pytest.raises(QueueFullError):
        stage.put("a", 4)
    assert stage.view("a").clients["a"].version == 4
    assert stage.run(stage.api.submit(policy_submission(plan, Owner("us")), "request"))
