import json
import re
from pathlib import Path

import jsonschema_rs
import pytest

from stayfunded_api.app import create_routes
from tests.api.book.cases import house, own_plan, rows

WAIT = {"Prefer": "wait=30"}
REVIEW = {"date": "2027-01-01", "accounts": [{"client": "fitted", "wealth": 1, "year": 0}, {}]}
DOCUMENT = create_routes().openapi()
SCHEMAS = DOCUMENT["components"]["schemas"]
OPERATIONS = {
    operation["operationId"]: operation
    for operations in DOCUMENT["paths"].values()
    for operation in operations.values()
}
JOB_ROUTES = [
    path
    for path, each in DOCUMENT["paths"].items()
    if "202" in each.get("post", {}).get("responses", ()) and path != "/v1/imports"
]


def check(instance, schema):
    jsonschema_rs.validate(schema | {"components": DOCUMENT["components"]}, instance)


def check_reply(response, operation_id):
    content = OPERATIONS[operation_id]["responses"][str(response.status_code)]["content"]
    check(response.json(), content[response.headers["content-type"]]["schema"])


def test_every_reference_resolves_and_every_schema_is_used():
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(DOCUMENT))) == set(SCHEMAS)
    assert "$defs" not in json.dumps(DOCUMENT)


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_is_described_and_its_errors_are_problems(name):
    operation = OPERATIONS[name]
    assert re.fullmatch(r"[a-z]+(_[a-z]+){1,2}", name)
    assert operation["summary"]
    assert operation["description"]
    assert all(parameter["description"] for parameter in operation.get("parameters", ()))
    for status, response in operation["responses"].items():
        assert int(status) < 400 or list(response["content"]) == ["application/problem+json"]


def test_a_jobs_kind_gives_its_result_a_type():
    results = {
        kind: SCHEMAS[reference.split("/")[-1]]["properties"]["result"]["anyOf"][0]["$ref"]
        for kind, reference in SCHEMAS["Job"]["discriminator"]["mapping"].items()
    }
    assert {kind: reference.split("/")[-1] for kind, reference in results.items()} == {
        "policy": "PolicyResult",
        "simulation": "SimulationResult",
        "goal_seek": "GoalSeekResult",
        "backtest": "BacktestResult",
        "guarantee": "GuaranteeResult",
        "import": "ImportResult",
        "revision": "RevisionResult",
    }


def test_an_optional_field_has_no_default_that_would_make_a_generator_require_it():
    assert not any("default" in field for field in SCHEMAS["Plan"]["properties"].values())
    assert SCHEMAS["SimulationRequest"]["properties"]["seed"]["description"].endswith("`0`.")


def test_the_manual_lists_every_route():
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    for path, operations in DOCUMENT["paths"].items():
        for method in operations:
            assert f"`{method.upper()} {re.sub('{.*_id}', '{id}', path)}`" in manual


@pytest.mark.parametrize("path", JOB_ROUTES)
def test_a_routes_examples_succeed_and_its_replies_fit_their_schema(client, path):
    operation = DOCUMENT["paths"][path]["post"]
    schema = operation["requestBody"]["content"]["application/json"]["schema"]
    for example in SCHEMAS[schema["$ref"].split("/")[-1]]["examples"]:
        check(example, schema)
        response = client.post(path, json=example)
        check_reply(response, operation["operationId"])
        assert client.finish(response.json())["status"] == "succeeded"
        check_reply(client.get(response.headers["location"]), "get_job")


def test_the_other_replies_fit_their_schemas(client, policy_id):
    queries = [{"policy_id": policy_id, "year": year, "wealth": 1} for year in (1, 99)]
    replies = [
        ("get_policy", client.get(f"/v1/policies/{policy_id}")),
        ("get_table", client.get(f"/v1/policies/{policy_id}/table")),
        *(("get_allocation", client.look_up(**query)) for query in queries),
        ("get_allocations", client.post("/v1/allocations", json={"queries": queries})),
        ("calibrate_market", client.post("/v1/calibrations")),
        ("get_reference_data", client.get("/v1/reference-data")),
        ("get_readiness", client.get("/readyz")),
        ("put_assumptions", client.put("/v1/assumptions/fitted", json=house(), headers=WAIT)),
        ("put_client", client.put("/v1/clients/fitted", json=rows(1)[0] | {"id": None})),
        ("create_import", client.send_import([*rows(1, "fitted"), {}])),
        ("put_client", client.put("/v1/clients/fitted", json={"plan": own_plan()}, headers=WAIT)),
        ("create_review", client.post("/v1/reviews", json=REVIEW)),
        ("list_clients", client.get("/v1/clients")),
        ("list_assumptions", client.get("/v1/assumptions")),
        ("list_policies", client.get("/v1/policies")),
        ("cancel_job", client.delete("/v1/jobs/nothing")),
    ]
    for operation_id, response in replies:
        check_reply(response, operation_id)
