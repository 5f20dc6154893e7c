import os
import ssl

import pytest
from kombu import Connection

from stayfunded_store.address import read_address
from stayfunded_store.settings import StartError, load_settings
from stayfunded_store.tasks.broker import broker_settings, celery_app


def test_a_flag_overrides_its_variable(monkeypatch):
    monkeypatch.setenv("STAYFUNDED_PORT", "9000")
    assert (load_settings(port=None).port, load_settings(port=0).port) == (9000, 0)


def test_keys_are_split_at_commas_and_never_shown(monkeypatch):
    monkeypatch.setenv("STAYFUNDED_API_KEYS", "one, two,")
    assert load_settings().api_keys == ("one", "two")
    assert "two" not in repr(load_settings())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORT", "eighty"),
        ("WORKERS", "0"),
        ("API_KEYS", " , "),
        ("CORS_ORIGINS", "app.example.com"),
        ("REDIS_URL", "localhost:6379"),
        ("REDIS_URL", "redis+unix:///tmp/redis.sock"),
        ("REDIS_URL", "redis://:secret/word@localhost:6379"),
        ("REDIS_URL", "sentinel://:secret@one,two"),
        ("REDIS_URL", "sentinel://:secret@one,,two/service"),
        ("REDIS_URL", "sentinel://:secret@one:port/service"),
        ("REDIS_URL", "redis://:secret@localhost?ssl=perhaps"),
        ("REDIS_URL", "rediss://:secret@localhost?ssl=false"),
        ("REDIS_URL", "redis://:secret@localhost?ssl_ca_certs=/ca.pem"),
        ("REDIS_URL", "redis://:secret@localhost?tls=true"),
        ("REDIS_URL", "redis://localhost?secret=1"),
        ("REDIS_URL", "redis://localhost?decode_responses=true"),
        ("REDIS_URL", "redis://localhost?single_connection_client=true"),
        ("REDIS_URL", "redis://localhost?retry=3"),
        ("REDIS_URL", "redis://localhost?max_connections=1"),
        ("REDIS_URL", "redis://localhost?socket_timeout=-1"),
        ("REDIS_URL", "unix:///redis.sock?socket_keepalive=true"),
        ("REDIS_URL", "rediss://localhost?ssl_cert_reqs=always"),
        ("REDIS_URL", "rediss://localhost?ssl_validate_ocsp=true"),
        ("ROOT_PATH", "https://example.com/planner"),
        ("ROOT_PATH", "/a/../b"),
        ("ALLOWED_HOSTS", "http://planner.test"),
        ("JOB_SECONDS", "nan"),
    ],
)
def test_a_bad_setting_is_named_in_one_line_without_its_value(monkeypatch, name, value):
    monkeypatch.setenv(f"STAYFUNDED_{name}", value)
    with pytest.raises(StartError, match=f"^STAYFUNDED_{name} is not valid: .*$") as caught:
        load_settings()
    assert "secret" not in str(caught.value)


def test_the_port_that_kubernetes_injects_is_ignored(monkeypatch):
    monkeypatch.setenv("STAYFUNDED_PORT", "tcp://10.96.0.17:80")
    assert load_settings().port == 8000


def for_celery(url):
    return broker_settings(read_address(url))


def test_celery_is_sent_to_the_same_server_and_database():
    url = for_celery("redis://me:p%40ss%2Fword@[::1]:7000/3?socket_timeout=9")["broker_url"]
    broker = Connection(url)
    assert (broker.userid, broker.password) == ("me", "p@ss/word")
    assert (broker.hostname, broker.port, broker.virtual_host) == ("::1", 7000, "3")
    by_socket = for_celery("unix:///run/redis.sock?db=2")["broker_url"]
    assert by_socket == "redis+socket:///run/redis.sock?virtual_host=2"


@pytest.mark.parametrize("start", ["rediss://host?", "Rediss://host?", "redis://host?ssl=True&"])
def test_celery_checks_the_certificate_of_a_tls_server(start):
    options = for_celery(f"{start}ssl_ca_certs=/ca.pem")["broker_use_ssl"]
    assert options == {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_ca_certs": "/ca.pem"}


def test_a_sentinel_url_names_its_hosts_service_and_database():
    address = read_address("Sentinel://:p%40ss@one:7000,[::1],three/main/2?sentinel_password=other")
    assert address.options == {"password": "p@ss", "db": 2}
    assert address.sentinels.hosts == [("one", 7000), ("::1", 26379), ("three", 26379)]
    assert (address.sentinels.service, address.sentinels.options["password"]) == ("main", "other")
    assert read_address("sentinel://one/main").database == 0


def test_another_application_keeps_its_celery_variables_and_they_are_ignored(monkeypatch):
    names = ["BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"]
    variables = {f"CELERY_{name}": "redis://elsewhere" for name in names}
    variables |= {"CELERY_CONFIG_MODULE": "their_settings", "CELERY_LOADER": "their_loader"}
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    app = celery_app(read_address("redis://ours"))
    assert app.connection_for_read().hostname == app.connection().hostname == "ours"
    assert type(app.backend).__name__ == "DisabledBackend"
    assert variables.items() <= os.environ.items()
