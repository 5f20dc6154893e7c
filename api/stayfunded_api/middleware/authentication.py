"""Asks for an API key, and notes whose the request is."""

import hmac
from collections.abc import Iterable

from starlette.types import ASGIApp, Receive, Scope, Send

from stayfunded_api.problems import ApiError, problem_response
from stayfunded_api.trace import trace_of
from stayfunded_store.tenants import ApiKey, digest_of

# Everything else needs a key, so a new route is closed until it is listed here.
OPEN_PATHS = frozenset({"/", "/healthz", "/readyz", "/docs", "/openapi.json", "/favicon.ico"})
_OPEN_FOLDERS = ("/static/", "/docs/")

_BEARER = {"WWW-Authenticate": "Bearer"}


def only_reads(method: str, path: str) -> bool:
    return method == "GET" or (method, path) == ("POST", "/v1/allocations")


class Authentication:
    def __init__(self, app: ASGIApp, keys: Iterable[ApiKey]) -> None:
        self._app = app
        self._keys = list(keys)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            app = problem_response(refusal)
        await app(scope, receive, send)

    def _refusal(self, scope: Scope) -> ApiError | None:
        if scope["path"] in OPEN_PATHS or scope["path"].startswith(_OPEN_FOLDERS):
            return None
        scheme, _, secret = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer":
            detail = "This service needs an API key. Send the header `Authorization: Bearer KEY`."
            return ApiError(401, detail, _BEARER)
        # Every digest is compared in full, so the time taken says nothing about any key.
        digest = digest_of(secret.strip())
        matches = [key for key in self._keys if hmac.compare_digest(digest, key.sha256)]
        if not matches:
            return ApiError(401, "The API key is not one of this service's.", _BEARER)
        trace, key = trace_of(scope), matches[0]
        trace.key, trace.tenant = key.name, key.tenant
        if key.access == "read" and not only_reads(scope["method"], scope["path"]):
            return ApiError(403, 'This key may only read. Use one with `access = "write"`.')
        return None
