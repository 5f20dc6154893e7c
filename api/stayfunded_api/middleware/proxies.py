"""What proxies and caches expect of every route: a prefix, HEAD, and who may keep a reply."""

from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Message, Receive, Scope, Send

# The first segments of the service's own paths, to tell them from a prefix that is spelt alike.
_SEGMENTS = frozenset(
    {"", "v1", "static", "docs", "openapi.json", "healthz", "readyz", "metrics", "favicon.ico"}
)

# These hold nobody's data. Any other reply that does not say how it may be kept is never kept.
_PUBLIC = ("/docs", "/openapi.json")
_NO_STORE = b"cache-control", b"no-store"


class ProxySupport:
    """Inner layers see a GET for a HEAD, and a path without the prefix whether or not it had it."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        if self._root_path:
            scope["path"] = self._without_prefix(scope["path"])
        method, path = scope["method"], scope["path"]
        if method == "HEAD":
            scope["method"] = "GET"

        async def send_finished(message: Message) -> None:
            if message["type"] == "http.response.start":
                scope["method"] = method  # by which the server leaves out the body
                message["headers"] = self._finish(message["headers"], path)
            await send(message)

        await self._app(scope, receive, send_finished)

    def _without_prefix(self, path: str) -> str:
        rest = path.removeprefix(self._root_path) or "/"
        return rest if rest[0] == "/" and rest.split("/", 2)[1] in _SEGMENTS else path

    def _finish(
        self, headers: Iterable[tuple[bytes, bytes]], path: str
    ) -> list[tuple[bytes, bytes]]:
        finished, says_how_to_keep = [], path.startswith(_PUBLIC)
        for name, value in headers:
            if name == b"cache-control":
                says_how_to_keep = True
            finished.append((name, self._location(value) if name == b"location" else value))
        return finished if says_how_to_keep else [*finished, _NO_STORE]

    def _location(self, url: bytes) -> bytes:
        """A path alone, since only the client knows the scheme and host that it asked for."""
        if url.startswith(b"/"):
            return self._root_path.encode() + url
        # The router's redirect of a trailing slash, which has the prefix already.
        return urlsplit(url)._replace(scheme=b"", netloc=b"").geturl()
