"""Keeps web pages out of a service on loopback that has no keys.

A page can point its own name at 127.0.0.1, and the browser then lets it call the service as its
own origin. Such a request has an Origin, and a Host with that name and the service's own port.
A program sends no Origin, and a proxy's Host has the proxy's port or the service's address.
"""

from fnmatch import fnmatchcase
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

from stayfunded_api.problems import ApiError, problem_response
from stayfunded_store.settings import Settings

_HTTP_PORT = 80

_REFUSAL = (
    "This service has no API keys, so web pages may reach it only as localhost or by its address. "
    "To allow another name, list it in STAYFUNDED_ALLOWED_HOSTS."
)


class HostGuard:
    def __init__(self, app: ASGIApp, settings: Settings, port: int) -> None:
        self._app = app
        self._port = port
        self._names = ("localhost", "*.localhost", settings.host.lower(), *settings.allowed_hosts)
        self._trusted_origins = set(settings.cors_origins) - {"*"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        headers = dict(scope.get("headers", ()))
        if b"origin" in headers:
            origin = headers[b"origin"].decode("latin-1")
            host = headers.get(b"host", b"").decode("latin-1")
            if origin.lower() not in self._trusted_origins and not self._allows(host):
                app = problem_response(ApiError(403, _REFUSAL))
        await app(scope, receive, send)

    def _allows(self, host: str) -> bool:
        try:
            parts = urlsplit(f"//{host}")
            name, port = (parts.hostname or "").rstrip("."), parts.port or _HTTP_PORT
        except ValueError:
            return False
        listed = any(fnmatchcase(name, pattern) for pattern in self._names)
        return port != self._port or listed or _is_address(name)


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
