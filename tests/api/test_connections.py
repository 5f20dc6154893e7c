"""What clients do to a connection: offer an upgrade, stop short, or walk away from a reply."""

import http.client
import json
import socket

import httpx
import psutil
import pytest

from benchmarks import book
from tests import services

H2C = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}
HISTORY = {"year": [2001, 2002, 2003], "fund": [0.1, -0.05, 0.19]}


def connect(service):
    url = httpx.URL(service.url)
    return socket.create_connection((url.host, url.port), timeout=30)


def head(method, path, headers):
    lines = [f"{method} {path} HTTP/1.1", "Host: localhost"]
    return "\r\n".join([*lines, *(f"{k}: {v}" for k, v in headers.items()), "", ""]).encode()


@pytest.mark.parametrize("in_chunks", [False, True])
def test_an_offer_to_upgrade_is_ignored_and_the_body_kept(service, plan, in_chunks):
    with services.Client(service.url) as java:
        java.headers.update(H2C | {"Content-Type": "application/json"})
        for _ in range(2):  # on one connection
            body = json.dumps(HISTORY).encode()
            content = iter([body[:9], body[9:]]) if in_chunks else body
            assert java.post("/v1/calibrations", content=content).json()["observations"] == 3
        policy_id = java.solve(plan)["policy_id"]
        assert java.look_up(policy_id, year=1, wealth=9e5).status_code == 200


def test_a_body_that_arrives_with_its_offer_and_another_request_is_kept(service):
    body = json.dumps(HISTORY).encode()
    request = head("POST", "/v1/calibrations", H2C | {"Content-Length": len(body)}) + body
    with connect(service) as connection:
        connection.sendall(request * 2 + head("GET", "/healthz", {"Connection": "close"}))
        replies = b"".join(iter(lambda: connection.recv(65536), b""))
    assert replies.count(b'"observations":3,') == 2


def test_a_body_that_was_announced_and_never_came_is_not_answered_as_none(service):
    def refusals():
        return [entry for entry in service.logs("request") if entry["request_id"] == "cut-short"]

    headers = H2C | {"Content-Length": 50, "X-Request-Id": "cut-short"}
    with connect(service) as connection:
        connection.sendall(head("POST", "/v1/calibrations", headers))
    assert services.wait_until(refusals)[0]["status"] == 400


def test_abandoned_exports_keep_no_table(service):
    plan = book.with_held_portfolio(book.with_survivors(book.client(1)))
    redis_url = service.child("api").environ()["STAYFUNDED_REDIS_URL"]
    with services.api(redis_url, api_cache_mb=1) as service:  # so each export unpacks its own
        path = f"/v1/policies/{service.client.solve(plan)['policy_id']}/table"

        def memory_after_abandoning(count):
            answered = len(service.logs("request")) + count
            for _ in range(count):
                with connect(service) as connection:
                    connection.sendall(head("GET", path, {}))
                    with http.client.HTTPResponse(connection) as reply:
                        reply.begin()
                        assert reply.status == 200
            services.wait_until(lambda: len(service.logs("request")) >= answered)
            return psutil.Process(service.pid).memory_info().rss / 2**20

        before = memory_after_abandoning(3)
        assert memory_after_abandoning(10) - before < 80  # megabytes, where one table has some 25
