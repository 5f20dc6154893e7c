"""An API process beside the shared service's own, with nothing in its memory."""

import pytest

from stayfunded.engines.contract import table_key
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded_store import keys
from stayfunded_store.cache.slices import Slice, first_placement
from tests import services


@pytest.fixture(scope="module")
def other(service):
    with services.api(service.child("api").environ()["STAYFUNDED_REDIS_URL"]) as api:
        yield api.client


def key_of(plan):
    return keys.TABLE + table_key(translate(Plan.model_validate(plan))[0])


def has_moved(redis, policy_id):
    kept = Slice.from_bytes(redis.get(keys.SLICE + policy_id))
    return kept.placement != first_placement(kept.terms)


def test_a_delete_through_one_shows_at_once_in_the_other(client, other, policy_id):
    query = {"policy_id": policy_id, "year": 1, "wealth": 900000}
    assert other.look_up(**query).json() == other.look_up(**query).json()
    client.delete(f"/v1/policies/{policy_id}")
    assert other.look_up(**query).status_code == 404
    (result,) = other.post("/v1/allocations", json={"queries": [query]}).json()["results"]
    assert result["error"]["status"] == 404


@pytest.mark.parametrize("harm", ["evicted", "damaged"])
def test_a_look_up_rebuilds_a_lost_table(client, other, redis, unseen_plan, harm):
    plan = unseen_plan()
    policy_id = client.solve(plan)["policy_id"]
    expected = client.look_up(policy_id, year=7, wealth=6).json()
    whole = redis.get(key_of(plan))
    services.wait_until(lambda: has_moved(redis, policy_id))
    redis.delete(keys.SLICE + policy_id)
    if harm == "evicted":
        redis.delete(key_of(plan))
    else:
        redis.setrange(key_of(plan), len(whole) // 2, b"damage")

    assert other.look_up(policy_id, year=7, wealth=6).json() == expected
    assert redis.get(key_of(plan)) == whole


def test_a_batch_rebuilds_each_lost_table_once(client, other, redis, unseen_plan):
    plans = [plan | {"label": label} for plan in (unseen_plan(), unseen_plan()) for label in "ab"]
    queries = [{"policy_id": client.solve(p)["policy_id"], "year": 7, "wealth": 6} for p in plans]
    expected = client.post("/v1/allocations", json={"queries": queries}).json()
    policy_ids = [query["policy_id"] for query in queries]
    services.wait_until(lambda: all(has_moved(redis, name) for name in policy_ids))
    redis.delete(*map(key_of, plans), *(keys.SLICE + name for name in policy_ids))
    solves = client.metric("solves_total")

    assert other.post("/v1/allocations", json={"queries": queries}).json() == expected
    assert client.metric("solves_total") == solves + 2


def test_metrics_add_up_over_both(client, other):
    def requests():
        return client.metric("http_request_duration_seconds_count", route="/v1/reference-data")

    before = requests()
    for api in (client, other, other):
        api.get("/v1/reference-data")
    services.wait_until(lambda: requests() == before + 3)
