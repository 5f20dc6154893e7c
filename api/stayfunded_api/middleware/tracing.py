"""Hands a request to FastAPI: under its prefix, and with its query out of the sight of tracing.

FastAPI and OpenTelemetry's instrumentation both copy the query, which holds a balance, into a
span as it begins. They do so outside the application's own middleware, where it is put back.
"""

from starlette.types import ASGIApp, Receive, Scope, Send

_HIDDEN = "stayfunded.query_string"


class HideQuery:
    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope["root_path"], scope["path"] = self._root_path, self._root_path + scope["path"]
            scope[_HIDDEN], scope["query_string"] = scope["query_string"], b""
        await self._app(scope, receive, send)


class RestoreQuery:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if _HIDDEN in scope:
            scope["query_string"] = scope.pop(_HIDDEN)
        await self._app(scope, receive, send)
