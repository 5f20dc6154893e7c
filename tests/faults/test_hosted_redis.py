"""Redis as hosts offer it: with an ACL, with TLS, and with a master that can change."""

import contextlib
import shutil
import subprocess

import pytest

from stayfunded_store.server.checks import ServerCheck
from stayfunded_store.server.client import BlockingClient
from stayfunded_store.settings import Settings
from tests import services
from tests.services import wait_until

pytestmark = pytest.mark.skipif(
    not (shutil.which("openssl") and shutil.which("redis-server")),
    reason="needs openssl, and a server that was built with TLS",
)

# As Celery spells the first, and as hosts' own examples add the others.
OPTIONS = (
    "ssl_cert_reqs=CERT_REQUIRED&ssl_check_hostname=true&ssl_min_version=771&socket_keepalive=true"
    "&health_check_interval=30&retry_on_timeout=true&client_name=planner&protocol=3&encoding=utf-8"
)


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "server.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
    names = "-subj /CN=redis -addext subjectAltName=IP:127.0.0.1"
    arguments = [*command.split(), *names.split(), "-keyout", path, "-out", path]
    subprocess.run(arguments, check=True, capture_output=True)
    return path


@pytest.fixture(scope="module")
def redis(tmp_path_factory, certificate):
    tls = {"tls_cert_file": certificate, "tls_key_file": certificate, "tls_auth_clients": "no"}
    port = services.free_port()
    with services.RedisServer(tmp_path_factory.mktemp("redis"), tls_port=port, **tls) as server:
        server.tls_port = port
        # A new user has no channels.
        server.client.execute_command("ACL SETUSER app on >word ~* +@all -@dangerous")
        yield server


@pytest.fixture(scope="module")
def url(redis, certificate):
    return f"Rediss://app:word@127.0.0.1:{redis.tls_port}/3?ssl_ca_certs={certificate}&{OPTIONS}"


@pytest.fixture(scope="module")
def api(url):
    with services.api(url) as process:
        yield process


@pytest.fixture(scope="module")
def worker(url, api):
    with services.worker(url, workers=2, lease_seconds=2) as process:
        wait_until(api.client.is_ready)
        yield process


@pytest.fixture
def said_at_start(capfd):
    def said(url):
        with contextlib.closing(BlockingClient(Settings(redis_url=url))) as client:
            ServerCheck(client).run()
        (line,) = capfd.readouterr().err.splitlines()
        return line

    return said


def test_with_no_channels_or_dangerous_commands_a_lapsed_job_is_done(client, worker, slow_job):
    slow_job.submit(client)
    frozen = slow_job.catch(worker)
    assert slow_job.ends_with_the_right_answer(client)
    frozen.resume()
    assert slow_job.attempts(worker) == [1, 2]


def test_both_roles_say_once_which_channels_to_allow(api, worker):
    for process in (api, worker):
        (warning,) = process.logs("redis_channels_refused")
        assert "&stayfunded:/3.celery.pidbox" in warning["advice"]
    assert worker.logs("library_message") == []


def test_a_missing_right_is_named_and_leaves_nothing_half_done(redis, client, worker, new_plan):
    plan = new_plan()
    redis.client.execute_command("ACL SETUSER app -zadd")
    try:
        for response in (client.post("/v1/policies", json=plan), client.get("/readyz")):
            assert response.status_code == 503
            assert "allow +zadd on ~stayfunded:*" in response.json()["detail"]
        wait_until(lambda: "allow +zadd" in worker.stderr)
    finally:
        redis.client.execute_command("ACL SETUSER app +zadd")
    assert 0 < client.solve(plan)["success_probability"] < 1


def test_a_demoted_master_is_unready_and_is_left_for_a_new_connection(
    redis, client, worker, new_plan
):
    def connections():
        return {each["id"] for each in redis.client.client_list() if each["cmd"] == "evalsha"}

    client.solve(new_plan())
    before = connections()
    redis.client.replicaof("127.0.0.1", services.free_port())
    try:
        response = client.get("/readyz")
        assert response.status_code == 503
        assert "read-only replica" in response.json()["detail"]
        wait_until(lambda: not before & connections(), "every old connection to be dropped", 20)
    finally:
        redis.client.replicaof("NO", "ONE")
    assert 0 < client.solve(new_plan())["success_probability"] < 1
    assert wait_until(client.is_ready)


def test_tls_failures_are_explained(redis, said_at_start):
    assert "ssl_ca_certs=" in said_at_start(f"redis://127.0.0.1:{redis.tls_port}?ssl=true")
    assert "write rediss://" in said_at_start(f"redis://127.0.0.1:{redis.tls_port}")
    assert "write redis://" in said_at_start(f"rediss://127.0.0.1:{redis.port}")


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"cluster_enabled": "yes", "cluster_port": None}, "cluster-enabled no"),
        ({"appendonly": "no"}, "Set appendonly yes"),
        ({"maxmemory": "1gb", "maxmemory_policy": "allkeys-lru"}, "volatile-lru"),
    ],
)
def test_an_unfit_server_is_explained(tmp_path, said_at_start, options, remedy):
    options = {name: value or services.free_port() for name, value in options.items()}
    with services.RedisServer(tmp_path, **options) as server:
        assert remedy in said_at_start(server.url)


def test_a_disk_that_takes_no_snapshot_is_explained(tmp_path, said_at_start):
    (tmp_path / "dump.rdb").mkdir()  # which fails a snapshot as a full disk does
    with services.RedisServer(tmp_path, save="3600 1") as server:
        server.client.bgsave()
        wait_until(lambda: server.client.info()["rdb_last_bgsave_status"] == "err")
        assert "Free space" in said_at_start(server.url)
