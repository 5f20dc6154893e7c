import ssl

import pytest
from kombu import Connection

from stayfunded_worker.consumer import broker_settings
from stayfunded_worker.settings import StartError, load_settings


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
        ("JOB_SECONDS", "nan"),
    ],
)
def test_a_bad_setting_is_named_in_one_line_without_its_value(monkeypatch, name, value):
    monkeypatch.setenv(f"STAYFUNDED_{name}", value)
    with pytest.raises(StartError, match=f"^STAYFUNDED_{name} is not valid: .*$") as caught:
        load_settings()
    assert "secret" not in str(caught.value)


def test_celery_is_sent_to_the_same_server_and_database():
    url = broker_settings("redis://me:p%40ss%2Fword@[::1]:7000/3?socket_timeout=9")["broker_url"]
    broker = Connection(url)
    assert (broker.userid, broker.password) == ("me", "p@ss/word")
    assert (broker.hostname, broker.port, broker.virtual_host) == ("::1", 7000, "3")
    assert broker_settings("unix:///run/redis.sock?db=2") == {
        "broker_url": "redis+socket:///run/redis.sock?virtual_host=2"
    }


def test_celery_checks_the_certificate_of_a_tls_server():
    options = broker_settings("rediss://localhost?ssl_ca_certs=/ca.pem")["broker_use_ssl"]
    assert options == {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_ca_certs": "/ca.pem"}
