"""Tenants are apart on every route of the OpenAPI document."""

import hashlib
import subprocess
import tomllib

import pytest

from stayfunded_api.app import create_routes
from tests import services
from tests.api.book.cases import house, own_plan

ROUTES = [
    (method.upper(), path)
    for path, operations in create_routes().openapi()["paths"].items()
    for method in operations
    if path.startswith("/v1/")
]
POINT = {"year": 0, "wealth": 500}

# These read and store nobody's data.
IMPERSONAL = {"/v1/calibrations", "/v1/reference-data", "/v1/roll-forwards", "/v1/outlines"}


def test_another_tenants_things_are_unknown_on_every_route(firm, new_firm):
    firm.revise("theirs", house())
    job = firm.finish(
        firm.put("/v1/clients/a", json={"plan": own_plan(), "assumptions": ["theirs"]}).json()
    )
    policy_id = job["result"]["policy_id"]
    firm.look_up(policy_id, **POINT).raise_for_status()  # so that it is in the API's memory
    before, other = (firm.listed("clients"), firm.get("/v1/export").text), new_firm()
    names = {"policy_id": policy_id, "job_id": job["id"], "client_id": "a", "name": "theirs"}

    def statuses(reply):
        return {result["error"]["status"] for result in reply.json()["results"]}

    for method, route in sorted(ROUTES, key=lambda route: route[0] == "PUT"):
        path = route.format(**names)
        match method, route:
            case _ if route in IMPERSONAL:
                pass
            case "PUT", "/v1/assumptions/{name}":
                assert other.revise("theirs", house(0.01))["version"] == 1
            case "PUT", "/v1/clients/{client_id}":
                other.put_client("a", own_plan(1))
            case _ if path != route:
                query = POINT if path.endswith("allocation") else {}
                assert other.request(method, path, params=query).status_code == 404, route
            case "GET", "/v1/export":
                assert other.get(path).text == ""
            case "GET", "/v1/chances":
                assert other.get(path).json()["clients"] == 0
            case "GET", _:
                assert other.get(path).json()[path.removeprefix("/v1/")] == [], route
            case "POST", "/v1/allocations":
                queries = [
                    POINT | {"policy_id": p} for p in (policy_id, f"{firm.tenant}/{policy_id}")
                ]
                assert statuses(other.post(path, json={"queries": queries})) == {404}
            case "POST", "/v1/reviews":
                body = {"date": "2027-01-01", "accounts": [{"client": "a", "wealth": 1}]}
                assert statuses(other.post(path, json=body)) == {404}
            case "POST", "/v1/imports":
                row = {"id": "a", "plan": own_plan(), "assumptions": ["theirs"]}
                assert other.ended(other.send_import([row]))["refused"] == 1
            case "POST", "/v1/policies":
                own = other.solve(own_plan() | house())["policy_id"]
                assert other.delete(f"/v1/policies/{own}").status_code == 204
            case _:
                assert other.post(path, json={"client": "a"}).status_code == 404, route
    assert (firm.listed("clients"), firm.get("/v1/export").text) == before
    assert firm.job(job["id"]) == job
    assert firm.look_up(policy_id, **POINT).status_code == 200


def test_a_reply_does_not_show_that_another_tenant_has_the_same_plan(firm, new_firm):
    theirs = firm.finish(firm.submit("/v1/policies", own_plan()))
    assert firm.submit("/v1/policies", own_plan(1))["status"] == "succeeded"  # from their own table
    ours = new_firm().submit("/v1/policies", own_plan())
    assert (ours["status"], ours["id"] == theirs["id"]) == ("queued", False)


def test_a_key_that_may_only_read_is_refused_all_else_and_is_named_in_the_log(keyed_api, firm):
    with services.Client(keyed_api.url, f"{firm.tenant} read") as reader:
        for method, route in ROUTES:
            may = method == "GET" or route == "/v1/allocations"
            assert (reader.request(method, route).status_code != 403) == may, (method, route)
    entry = services.wait_until(lambda: keyed_api.logs("request"))[-1]
    assert (entry["key"], entry["tenant"]) == (f"{firm.tenant}-read", firm.tenant)


def test_keys_of_the_old_kind_are_the_tenant_of_a_service_with_none(
    keyed_api, client, policy_id, firm
):
    with services.Client(keyed_api.url, "old-key") as default:
        assert default.look_up(policy_id, **POINT).status_code == 200
        theirs = firm.solve(own_plan(123))["policy_id"]
        query = POINT | {"policy_id": f"{firm.tenant}/{theirs}"}
        (result,) = default.post("/v1/allocations", json={"queries": [query]}).json()["results"]
        assert result["error"]["status"] == 404


def test_a_new_key_comes_with_an_entry_that_holds_no_secret():
    command = [*services.COMMAND, "keys", "new", "--name", 'the "uk" app', "--tenant", "uk"]
    words, header, entry = subprocess.check_output(command, text=True).partition("[[keys]]")
    key = words.splitlines()[2]
    digest = hashlib.sha256(key.encode()).hexdigest()
    assert tomllib.loads(header + entry)["keys"] == [
        {"name": 'the "uk" app', "tenant": "uk", "access": "write", "sha256": digest}
    ]
    assert len(key) == 48


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "`keys`"),
        ("[[keys]\n", "not TOML"),
        (
            '[[keys]]\nname = "a"\ntenant = "a"\naccess = "write"\nsha256 = "secret"',
            "/keys/0/sha256",
        ),
    ],
)
def test_a_keys_file_with_a_mistake_stops_the_start(tmp_path, text, reason):
    (tmp_path / "keys.toml").write_text(text)
    settings = {"keys_file": tmp_path / "keys.toml", "redis_url": "unix:///nowhere.sock"}
    with services.Process(["api", "--port", 0], settings) as api:
        assert api.popen.wait(30) == 1
        assert reason in api.stderr
        assert "secret" not in api.stderr
