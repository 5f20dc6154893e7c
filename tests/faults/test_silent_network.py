"""Connections to Redis go silent without being closed, as after a failover or behind a firewall."""

import contextlib

import pytest

from tests import services
from tests.relay import Relay


@pytest.fixture
def relay(redis):
    with contextlib.closing(Relay(redis.port)) as running:
        yield running


def test_a_worker_connects_again_and_takes_jobs(redis, relay, client, new_plan):
    with services.worker(redis.url.replace(f":{redis.port}/", f":{relay.port}/")):
        client.solve(new_plan())
        services.wait_until(client.is_ready)
        relay.forget()
        redis.client.client_kill_filter(_type="pubsub")  # as a new server would not know them

        job = client.finish(client.submit("/v1/policies", new_plan()), seconds=30)
        assert job["status"] == "succeeded"
        assert services.wait_until(client.is_ready, seconds=30)
