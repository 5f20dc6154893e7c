"""A publisher, a sweep or a whole role stops making progress, and is replaced."""

import contextlib

from tests import services
from tests.relay import Relay
from tests.services import wait_until


def test_a_stuck_publisher_and_a_stuck_sweep_are_replaced(redis, tmp_path, new_plan):
    with contextlib.closing(Relay(redis.port)) as relay:
        url = redis.url.replace(f":{redis.port}/", f":{relay.port}/")
        with services.serve(tmp_path, redis_url=url, lease_seconds=1) as service:
            client = service.client
            client.solve(new_plan())
            relay.trickle_after(b"LPUSH")
            relay.trickle_after(b"\r\nsweep\r\n")
            assert 0 < client.solve(new_plan())["success_probability"] < 1

            wait_until(lambda: service.logs("publisher_stuck"), "the publisher to be replaced")
            wait_until(lambda: service.logs("sweeper_stuck"), "the sweep to be replaced")
            assert wait_until(client.is_ready)
            assert 0 < client.solve(new_plan())["success_probability"] < 1
            assert service.logs("process_stuck") == []


def test_serve_replaces_roles_that_are_frozen(tmp_path, new_plan):
    with services.serve(tmp_path, lease_seconds=1) as service:
        for role in ("api", "worker"):
            service.child(role).suspend()
        assert 0 < service.client.solve(new_plan())["success_probability"] < 1
        assert {entry["process"] for entry in service.logs("process_stuck")} == {"api", "worker"}
