"""The listening socket, opened before anything slow so that a refusal comes at once."""

import errno
import socket
from ipaddress import ip_address

from stayfunded_store.settings import Settings, StartError
from stayfunded_store.tenants import load_keys

_BACKLOG = 2048


def listen(settings: Settings) -> socket.socket:
    keys = load_keys(settings)  # now, so that a mistake in their file stops the start
    host, port = settings.host.strip("[]"), settings.port
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError):
        raise StartError(f"--host {host!r} is not an address or a known name.") from None
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    if not (ip_address(address[0]).is_loopback or keys or settings.allow_open_access):
        raise StartError(
            f"On {host}, anyone on the network could read and delete plans. Set "
            "STAYFUNDED_API_KEYS or STAYFUNDED_KEYS_FILE, or STAYFUNDED_ALLOW_OPEN_ACCESS=1 if "
            "something else guards it."
        )
    try:
        return socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartError(
                f"Port {port} is already in use. Stop what holds it, or choose another with --port."
            ) from None
        raise StartError(f"Cannot listen on {host} port {port}: {error.strerror}.") from None


def reachable_address(listener: socket.socket) -> tuple[str, int]:
    """Where a client on this machine finds the listener."""
    host, port, *_ = listener.getsockname()
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port


def url_of(listener: socket.socket) -> str:
    host, port = reachable_address(listener)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
