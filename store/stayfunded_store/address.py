"""Where Redis is: the one reading of STAYFUNDED_REDIS_URL, for redis-py and Celery alike."""

from typing import Any, NamedTuple
from urllib.parse import SplitResult, unquote, urlsplit

from redis.connection import parse_url

from stayfunded_store.url_options import checked_options

_SCHEMES = ("redis", "rediss", "unix", "sentinel")
_SENTINEL_PORT = 26379

# A Sentinel that is frozen must leave time to ask the next.
_SENTINEL_SECONDS = 0.5

_TRUTHS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}

_FORMS = (
    "write it like redis://:password@host:6379/0, rediss://..., unix:///path or "
    "sentinel://:password@host:26379,host2:26379/service/0, with any of / ? # @ in the password "
    "percent-encoded"
)


class Sentinels(NamedTuple):
    hosts: list[tuple[str, int]]
    service: str
    options: dict[str, Any]  # redis-py's, for the Sentinels themselves


class Address(NamedTuple):
    options: dict[str, Any]  # redis-py's: `host` and `port` or `path`, `db`, `password` and so on
    tls: bool
    sentinels: Sentinels | None = None

    @property
    def database(self) -> int:
        return int(self.options.get("db", 0))


def read_address(url: str) -> Address:
    """Raises a `ValueError` that gives the remedy, and never quotes the URL."""
    try:
        parts = urlsplit(_without_sentinel_hosts(url.strip()))
        service, options = _read_options(parts)
        hosts = _sentinel_hosts(url.strip()) if service else []
    except (ValueError, TypeError):
        raise ValueError(_FORMS) from None
    tls = _wants_tls(parts.scheme, options)
    login = {name: options.pop(f"sentinel_{name}", None) for name in ("username", "password")}
    options.pop("timeout", None)  # of a wait for a connection, which every call bounds anyway
    options = checked_options(options, by_socket=parts.scheme == "unix")
    if not service:
        return Address(options, tls)
    del options["host"]
    return Address(options, tls, Sentinels(hosts, service, _sentinel_options(options, tls, login)))


def _host_list(url: str) -> tuple[str, str, str]:
    """A URL's list of hosts, with what comes before and after it."""
    scheme, _, rest = url.partition("://")
    authority, slash, path = rest.partition("/")
    login, at, hosts = authority.rpartition("@")
    return f"{scheme}://{login}{at}", hosts, slash + path


def _without_sentinel_hosts(url: str) -> str:
    if not url.lower().startswith("sentinel://"):
        return url
    before, _, after = _host_list(url)
    return f"{before}master{after}"


def _sentinel_hosts(url: str) -> list[tuple[str, int]]:
    hosts = []
    for entry in _host_list(url)[1].split(","):
        parts = urlsplit(f"//{entry.strip()}")
        if not parts.hostname:
            raise ValueError
        hosts.append((parts.hostname, parts.port or _SENTINEL_PORT))
    return hosts


def _read_options(parts: SplitResult) -> tuple[str, dict[str, Any]]:
    """The name of Sentinel's service, if any, and redis-py's options."""
    service, path = "", parts.path
    if parts.scheme == "sentinel":
        service, _, database = path.strip("/").partition("/")
        path = f"/{database}"
    by_socket = parts.scheme == "unix"
    complete = path if by_socket else parts.hostname and (path.strip("/") or "0").isdigit()
    if parts.scheme not in _SCHEMES or not complete or (parts.scheme == "sentinel" and not service):
        raise ValueError
    scheme = "unix" if by_socket else "redis"
    options = parse_url(f"{scheme}://{parts.netloc}{path}?{parts.query}")  # type: ignore[no-untyped-call]
    options.pop("connection_class", None)
    return unquote(service), options


def _wants_tls(scheme: str, options: dict[str, Any]) -> bool:
    tls = _TRUTHS.get(str(options.pop("ssl", scheme == "rediss")).lower())
    if tls is None:
        raise ValueError("its ssl option must be true or false")
    if scheme == ("unix" if tls else "rediss"):
        raise ValueError(f"its ssl option contradicts {scheme}://, so leave the option out")
    if not tls and any(name.startswith("ssl_") for name in options):
        raise ValueError("it has ssl_ options but no TLS, so begin with rediss:// or add ssl=true")
    return tls


def _sentinel_options(
    master: dict[str, Any], tls: bool, login: dict[str, str | None]
) -> dict[str, Any]:
    options = {name: value for name, value in master.items() if name.startswith("ssl_")}
    if password := login["password"] or master.get("password"):
        # Given a user's name, a Sentinel that has no password accepts any.
        options |= {"username": login["username"] or "default", "password": password}
    return options | {
        "ssl": tls,
        "protocol": 2,
        "socket_timeout": _SENTINEL_SECONDS,
        "socket_connect_timeout": _SENTINEL_SECONDS,
    }
