import pytest

from tests import services

ORIGIN = "https://app.example.com"
KEYS = ("first-key", "second-key")


@pytest.fixture(scope="module")
def api(service):
    redis_url = service.child("api").environ()["STAYFUNDED_REDIS_URL"]
    with services.api(redis_url, api_keys=", ".join(KEYS), cors_origins=f"{ORIGIN}/") as running:
        yield running


@pytest.fixture(scope="module")
def stranger(api):
    with services.Client(api.url) as client:
        yield client


def test_every_route_under_v1_and_the_metrics_need_a_key(api, stranger, policy_id, problem):
    api.client.look_up(policy_id, year=1, wealth=1)  # so that the shortcut could answer
    paths = stranger.get("/openapi.json").json()["paths"]
    closed = [path for path in paths if path.startswith("/v1") or path == "/metrics"]
    assert len(closed) >= 25
    for path in closed:
        for method in paths[path]:
            url = (
                path.format(policy_id=policy_id, job_id="any", client_id="a", name="a")
                + "?year=1&wealth=1"
            )
            response = stranger.request(method, url)
            problem(response, 401)
            assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (b"Bearer first-key", 200),
        (b"bearer second-key", 200),
        (b"Bearer first", 401),
        (b"Bearer first-key, second-key", 401),
        (b"Bearer", 401),
        (b"Bearer \xe9", 401),
        (b"first-key", 401),
        (b"Basic first-key", 401),
    ],
)
def test_only_a_whole_key_opens(stranger, header, status):
    response = stranger.get("/v1/reference-data", headers={"Authorization": header})
    assert response.status_code == status


@pytest.mark.parametrize(
    "path", ["/healthz", "/readyz", "/docs", "/docs/files/swagger-ui.css", "/static/plotly.min.js"]
)
def test_probes_docs_and_the_pages_files_need_no_key(stranger, path):
    assert stranger.get(path).status_code == 200


def test_a_listed_origin_may_call_and_read_even_a_refusal(stranger):
    preflight = stranger.options(
        "/v1/policies",
        headers={
            "Origin": ORIGIN,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization, content-type, prefer",
        },
    )
    refusal = stranger.post("/v1/policies", headers={"Origin": ORIGIN})
    assert (preflight.status_code, refusal.status_code) == (200, 401)
    assert refusal.headers["access-control-allow-origin"] == ORIGIN
    assert "Location" in refusal.headers["access-control-expose-headers"]


def test_no_other_origin_may_and_by_default_none(stranger, client, problem):
    elsewhere = {"Origin": "https://elsewhere.example.com"}
    for response in (
        stranger.get("/healthz", headers=elsewhere),
        client.get("/healthz", headers={"Origin": ORIGIN}),
    ):
        assert "access-control-allow-origin" not in response.headers
    preflight = elsewhere | {"Access-Control-Request-Method": "POST"}
    refusal = problem(stranger.options("/v1/policies", headers=preflight), 400)
    assert "STAYFUNDED_CORS_ORIGINS" in refusal["detail"]


def test_logs_and_metrics_carry_no_key_plan_or_balance(service, api, unseen_plan):
    plan = unseen_plan() | {"label": "Mrs Private", "initial_wealth": 7.654321987}
    policy_id = api.client.solve(plan)["policy_id"]
    for _ in range(2):
        api.client.look_up(policy_id, year=1, wealth=987654321)
    api.client.post("/v1/policies", json=plan | {"years": "Mrs Private"})
    api.client.get("/Mrs Private?wealth=987654321")
    written = api.client.get("/metrics").text + api.stderr + service.stderr
    for secret in (*KEYS, "Private", "7.654321987", "987654321", policy_id):
        assert secret not in written
