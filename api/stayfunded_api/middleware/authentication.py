"""Asks for an API key."""

import hashlib
import hmac
from collections.abc import Iterable

from starlette.types import ASGIApp, Receive, Scope, Send

from stayfunded_api.problems import ApiError, problem_response

# Everything else needs a key, so a new route is closed until it is listed here.
OPEN_PATHS = frozenset({"/", "/healthz", "/readyz", "/docs", "/openapi.json", "/favicon.ico"})
_OPEN_FOLDERS = ("/static/", "/docs/")


class Authentication:
    def __init__(self, app: ASGIApp, keys: Iterable[str]) -> None:
        self._app = app
        # Digests are all of one length, so comparing them does not reveal a key's.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            app = problem_response(ApiError(401, refusal, {"WWW-Authenticate": "Bearer"}))
        await app(scope, receive, send)

    def _refusal(self, scope: Scope) -> str | None:
        if scope["path"] in OPEN_PATHS or scope["path"].startswith(_OPEN_FOLDERS):
            return None
        scheme, _, key = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer":
            return "This service needs an API key. Send the header `Authorization: Bearer KEY`."
        digest = hashlib.sha256(key.strip()).digest()
        matches = sum(hmac.compare_digest(digest, known) for known in self._digests)
        return None if matches else "The API key is not one of this service's."
