"""Today's service, started on the data of each release."""

import jsonschema_rs
import pytest

from stayfunded.plans.identity import policy_id
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from tests import services
from tests.compatibility import snapshots

# Two releases may each be 1e-4 from the truth.
TOLERANCE = 2e-4


@pytest.fixture(scope="module", params=snapshots.RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def replies(release):
    return snapshots.read(release, "replies")


@pytest.fixture(scope="module")
def client(release, tmp_path_factory):
    with services.serve(tmp_path_factory.mktemp("data")) as service:
        with services.embedded_redis(service) as redis:
            snapshots.restore(redis, snapshots.read(release, "store"))
        yield service.client


def test_a_plan_keeps_its_policy_id(replies):
    for policy in replies["policies"]:
        assert policy_id(validate(Plan, policy["plan"])) == policy["policy_id"]


def test_a_plan_comes_back_in_the_form_of_its_release(release, replies):
    components = snapshots.read(release, "openapi")["components"]
    schema = {"$ref": "#/components/schemas/Plan", "components": components}
    for policy in replies["policies"]:
        filled = validate(Plan, policy["plan"]).filled()
        jsonschema_rs.validate(schema, filled.model_dump(mode="json"))


def test_a_stored_plan_opens_and_means_the_same(client, replies):
    for old in replies["policies"]:
        new = client.get(f"/v1/policies/{old['policy_id']}").raise_for_status().json()
        assert policy_id(validate(Plan, new["plan"])) == new["policy_id"] == old["policy_id"]
        assert new["years"] == old["years"]
        assert list(new["weights"]) == list(old["weights"])
        assert new["safe_wealth"] == pytest.approx(old["safe_wealth"])
        assert abs(new["success_probability"] - old["success_probability"]) <= TOLERANCE


def test_its_policies_are_listed(client, replies):
    listed = {each["policy_id"]: each["label"] for each in client.listed("policies")}
    for old in replies["policies"]:
        assert listed[old["policy_id"]] == old["plan"].get("label")


def test_its_book_opens_and_answers(client, replies):
    clients = replies.get("clients", [])
    assert [each["id"] for each in client.listed("clients")] == [each["id"] for each in clients]
    for old in clients:
        assert old.items() <= client.read_client(old["id"]).items()
        point = {"year": 3, "wealth": 5e5}
        by_id = client.get(f"/v1/clients/{old['id']}/allocation", params=point).raise_for_status()
        assert (
            by_id.json()["weights"] == client.look_up(old["policy_id"], **point).json()["weights"]
        )


def test_a_finished_job_reads_as_it_did_and_fits_todays_schema(client, replies):
    components = client.get("/openapi.json").json()["components"]
    finished = [job for job in replies["jobs"] if job["finished_at"]]
    assert {job["status"] for job in finished} == {"succeeded", "failed", "canceled"}
    for old in finished:
        new = client.job(old["id"])
        assert old.items() <= new.items()
        jsonschema_rs.validate({"$ref": "#/components/schemas/Job", "components": components}, new)


def test_an_unfinished_job_is_done(client, replies):
    unfinished = [job for job in replies["jobs"] if not job["finished_at"]]
    assert {job["status"] for job in unfinished} == {"queued", "running"}
    assert {job["kind"] for job in unfinished} == {job["kind"] for job in replies["jobs"]}
    for job in unfinished:
        assert client.finish(job)["status"] == "succeeded"


def test_deleting_an_old_policy_removes_its_old_jobs(client, replies):
    succeeded = [job for job in replies["jobs"] if job["status"] == "succeeded"]
    (policy,) = (job["result"] for job in succeeded if job["kind"] == "policy")
    assert client.delete(f"/v1/policies/{policy['policy_id']}").status_code == 204
    assert {client.get(f"/v1/jobs/{job['id']}").status_code for job in succeeded} == {404}
