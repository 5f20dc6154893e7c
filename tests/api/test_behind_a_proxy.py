"""What proxies, caches, browsers and tracing see of the service."""

import json
import re
import sys
from pathlib import Path

import httpx
import pytest

from tests import services

PREFIX = "/tools/planner"


@pytest.fixture(scope="module")
def mounted(service):
    """A second API process, under a prefix, that prints its spans."""
    settings = {
        "redis_url": service.child("api").environ()["STAYFUNDED_REDIS_URL"],
        "root_path": f"{PREFIX}/",
        "allowed_hosts": "Planner.test, *.example.com",
    }
    command = [sys.executable, Path(__file__).with_name("traced_command.py")]
    with services.Process(["api", "--port", 0], settings, command) as process:
        (started,) = process.wait_for(lambda: process.logs("api_started"), "the API")
        process.connect(started["url"], settings)
        yield process


@pytest.fixture
def private_paths(client, plan):
    job = client.finish(client.submit("/v1/policies", plan))
    policy = f"/v1/policies/{job['result']['policy_id']}"
    look_up = f"{policy}/allocation?year=1&wealth=5"
    return [f"/v1/jobs/{job['id']}", policy, f"{policy}/table", look_up, look_up]


@pytest.mark.parametrize("kept", [PREFIX, ""], ids=["prefix kept", "prefix stripped"])
def test_every_link_leads_under_the_prefix(mounted, plan, kept):
    client = mounted.client
    location = client.post(f"{kept}/v1/policies", json=plan).headers["location"]
    assert location.startswith(f"{PREFIX}/v1/jobs/")
    assert client.get(f"{kept}/openapi.json").json()["servers"] == [{"url": PREFIX}]
    assert f"'{PREFIX}/openapi.json'" in client.get(f"{kept}/docs").text

    pages = "".join(client.get(path).text for path in (kept or "/", f"{kept}/docs"))
    links = re.findall(r'(?:src|href)="([^"#]+)"', pages)
    assert len(links) > 5
    for link in [location, *links]:
        assert link.startswith(f"{PREFIX}/")
        assert client.get(kept + link.removeprefix(PREFIX)).status_code == 200


def test_a_trailing_slash_redirects_to_a_path_alone(client, mounted):
    assert client.get("/readyz/?role=api").headers["location"] == "/readyz?role=api"
    for path in ("/v1/policies/", f"{PREFIX}/v1/policies/"):
        response = mounted.client.post(path)
        assert (response.status_code, response.headers["location"]) == (
            307,
            f"{PREFIX}/v1/policies",
        )


def test_head_is_answered_as_get_is(client, private_paths):
    open_paths = ["/", "/docs", "/openapi.json", "/healthz", "/readyz", "/v1/reference-data"]
    for path in [*private_paths, *open_paths, "/static/icon.svg", "/v1/jobs/none"]:
        head, get = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        for name in ("content-type", "content-length", "etag", "cache-control"):
            assert head.headers.get(name) == get.headers.get(name)
    assert client.head("/v1/allocations").status_code == 405


def test_no_shared_cache_may_keep_a_clients_data(client, private_paths, policy_id):
    query = {"policy_id": policy_id, "year": 1, "wealth": 5}
    batch = client.post("/v1/allocations", json={"queries": [query]})
    for response in [batch, *map(client.get, private_paths)]:
        assert response.headers["cache-control"] in ("no-store", "private, no-cache")


@pytest.mark.parametrize(
    ("accepted", "encoding"),
    [
        ("gzip;q=0", None),
        ("br, GZIP ; q=0.000, *", None),
        ("*;q=0, identity", None),
        ("br, gzip;q=0.001", "gzip"),
        ("*", "gzip"),
    ],
)
def test_gzip_is_used_only_where_it_is_welcome(client, accepted, encoding):
    response = client.head("/static/plotly.min.js", headers={"Accept-Encoding": accepted})
    assert response.headers.get("content-encoding") == encoding


@pytest.mark.parametrize(
    ("host", "from_a_page", "status"),
    [
        ("other.test:{port}", True, 403),
        ("localhost.other.test:{port}", True, 403),
        ("other.test:{port}", False, 200),  # a program
        ("other.test", True, 200),  # a proxy
        ("other.test:8443", True, 200),
        ("LocalHost:{port}", True, 200),
        ("[::1]:{port}", True, 200),
        ("planner.test:{port}", True, 200),
        ("app.example.com:{port}", True, 200),
    ],
)
def test_a_page_cannot_reach_a_keyless_service_under_its_own_name(
    mounted, host, from_a_page, status
):
    host = host.format(port=httpx.URL(mounted.url).port)
    headers = {"Host": host} | ({"Origin": f"http://{host}"} if from_a_page else {})
    response = mounted.client.get("/v1/reference-data", headers=headers)
    assert response.status_code == status
    assert ("STAYFUNDED_ALLOWED_HOSTS" in response.text) == (status == 403)


def test_no_balance_reaches_a_span_or_a_log(mounted, policy_id):
    for year in (1, 1, 999):  # by the route, from memory, and refused
        response = mounted.client.look_up(policy_id, year=year, wealth="7654321.09")
        assert response.status_code == (422 if year == 999 else 200)
    services.wait_until(lambda: '"http.response.status_code": 422' in mounted.stdout)
    spans = [json.loads(line) for line in mounted.stdout.splitlines()]
    assert any(span.get("url.path", "").endswith("/allocation") for span in spans)
    assert "7654321.09" not in mounted.stdout + mounted.stderr


def test_an_unknown_role_is_refused(client, problem):
    assert problem(client.get("/readyz?role=API"), 422)["errors"][0]["pointer"] == "/role"
