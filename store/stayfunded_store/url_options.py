"""The options after the ? of a Redis URL.

They go to redis-py's connections, both blocking and asynchronous, which check almost nothing. So
only those are let through that both take, with values that the service can work with.
"""

import inspect
import math
import ssl
from collections.abc import Callable
from typing import Any

from redis import Redis

# One is held by the API's subscription, and one by a lease while its job reads a table.
_LEAST_CONNECTIONS = 2

_TCP_ONLY = frozenset({"host", "port", "socket_keepalive"})

_UNCHECKED = frozenset(
    {"host", "port", "path", "username", "password", "lib_name", "lib_version"}
    | {"socket_keepalive", "retry_on_timeout", "retry_on_error", "legacy_responses"}
    | {"ssl_keyfile", "ssl_certfile", "ssl_password", "ssl_check_hostname", "ssl_ciphers"}
    | {"ssl_ca_certs", "ssl_ca_path", "ssl_ca_data", "encoding_errors"}
    | {"ssl_include_verify_flags", "ssl_exclude_verify_flags"}
)

_CHECKS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "db": (lambda value: value >= 0, "0 or more"),
    "socket_timeout": (lambda value: 0 < value < math.inf, "above 0"),
    "socket_connect_timeout": (lambda value: 0 < value < math.inf, "above 0"),
    "socket_read_size": (lambda value: value > 0, "above 0"),
    "health_check_interval": (lambda value: value >= 0, "0 or more"),
    "max_connections": (lambda value: value >= _LEAST_CONNECTIONS, f"{_LEAST_CONNECTIONS} or more"),
    "protocol": (lambda value: value in (2, 3), "2 or 3"),
    "encoding": (lambda value: value.lower() in ("utf-8", "utf8"), "utf-8"),
    "client_name": (lambda value: all("!" <= c <= "~" for c in value), "ASCII with no spaces"),
    "ssl_min_version": (lambda value: value in list(ssl.TLSVersion), "771 or 772, for 1.2 or 1.3"),
    "ssl_cert_reqs": (lambda value: value is not None, "required, optional or none"),
}


def checked_options(options: dict[str, Any], *, by_socket: bool) -> dict[str, Any]:
    """Raises a `ValueError` that gives the remedy."""
    if "ssl_cert_reqs" in options:
        options = options | {"ssl_cert_reqs": _verify_mode(options["ssl_cert_reqs"])}
    for name, value in options.items():
        if name in _TCP_ONLY if by_socket else name == "path":
            raise ValueError(f"its {name} option is not for this kind of address, so leave it out")
        if name in _CHECKS:
            is_valid, wanted = _CHECKS[name]
            if not is_valid(value):
                raise ValueError(f"its {name} option must be {wanted}")
        elif name not in _UNCHECKED:
            # An unknown name is not quoted: it may be the end of a password that has a ? in it.
            if name not in inspect.signature(Redis.__init__).parameters:
                raise ValueError("after its ?, it has an option that redis-py does not know")
            raise ValueError(f"stayfunded cannot work with its {name} option, so leave it out")
    return options


def _verify_mode(text: str) -> ssl.VerifyMode | None:
    """From redis-py's spelling, `required`, or from Celery's, `CERT_REQUIRED`."""
    word = text.upper().removeprefix("SSL.").removeprefix("CERT_")
    return ssl.VerifyMode.__members__.get(f"CERT_{word}")
