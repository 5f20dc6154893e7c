"""Gives each request an id, and afterwards a log line and its place in the metrics."""

import os
import re
import time
from http import HTTPMethod
from typing import cast

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from stayfunded_api.trace import Trace
from stayfunded_store.logs import BatchedLog, describe, log
from stayfunded_store.metrics import REQUEST_SECONDS, Tally

_CALLERS_ID = re.compile(rb"[\w.:-]{1,64}")
_METHODS = frozenset(method.value for method in HTTPMethod)

# Asked every few seconds by machines, so they would drown all else.
_PROBES = frozenset({"/healthz", "/readyz", "/metrics"})


class RequestLog:
    """Records the route's pattern and never the URL, which holds a policy id and a balance."""

    def __init__(self, app: ASGIApp, tally: Tally) -> None:
        self._app = app
        self._tally = tally
        self._requests = BatchedLog()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 500
        request_id = _request_id(scope)
        trace = scope["stayfunded.trace"] = Trace(request_id.decode())

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message["headers"],
                    (b"x-request-id", request_id),
                    (b"x-content-type-options", b"nosniff"),
                ]
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        except Exception as error:  # the router has already answered with a 500
            log("error", "request_crashed", request_id=trace.request_id, **describe(error))
        self._record(scope, trace, status, time.perf_counter() - started)

    def _record(self, scope: Scope, trace: Trace, status: int, seconds: float) -> None:
        route = trace.route or getattr(scope.get("route"), "path", None) or "other"
        if route in _PROBES and status != 401:
            return
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._tally.observe(REQUEST_SECONDS, seconds, method, route, status)
        self._requests.log(
            "info" if status < 500 else "warning",
            "request",
            request_id=trace.request_id,
            method=method,
            route=route,
            status=status,
            seconds=round(seconds, 5),
            key=trace.key,
            tenant=trace.tenant,
            job_id=trace.job_id,
        )


def _request_id(scope: Scope) -> bytes:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _CALLERS_ID.fullmatch(value):
            return cast(bytes, value)
    return os.urandom(8).hex().encode()
