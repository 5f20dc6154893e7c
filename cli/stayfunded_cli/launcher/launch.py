"""Starts Redis, a worker and the API, says when they are ready, and keeps them running."""

import http.client
import json
import os
import socket
import sys
import time
from contextlib import ExitStack

from stayfunded_api.listener import listen, reachable_address, url_of
from stayfunded_cli.launcher.embedded import EmbeddedServer, embedded_server
from stayfunded_store.heartbeat import HeartbeatMonitor
from stayfunded_store.logs import configure_logs
from stayfunded_store.settings import PREFIX, Settings, StartError
from stayfunded_worker.supervisor import POLL_SECONDS, Child, Supervisor, stop

# A little longer than the roles give themselves.
_STOP_SECONDS = 8.0

# How much longer than a lease a role may be silent. It outlasts a worker's watch on its own sweep.
_SILENCE_SECONDS = 7.0

_EXAMPLE_PLAN = {
    "initial_wealth": 1200000,
    "withdrawals": [{"amount": 40000, "first_year": 1, "last_year": 50}],
}


def launch(settings: Settings) -> None:
    """Run until a signal says to stop."""
    configure_logs(settings.log_level)
    with ExitStack() as cleanup:
        # Held here, so that connections wait rather than fail while the API is restarted.
        listener = cleanup.enter_context(listen(settings))
        redis = None if settings.redis_url else cleanup.enter_context(embedded_server(settings))
        environment = os.environ | {
            f"{PREFIX}REDIS_URL": redis.url if redis else settings.required_redis_url(),
            f"{PREFIX}HOST": settings.host,
            f"{PREFIX}WORKERS": str(settings.workers),
        }
        servers = [redis.child] if redis else []
        patience = settings.lease_seconds + _SILENCE_SECONDS
        roles = [
            _role("worker", environment, patience),
            _role("api", environment, patience, listener.fileno()),
        ]
        supervisor = Supervisor(servers + roles)
        # Last in, first out: the roles still need Redis to hand their jobs back.
        cleanup.callback(stop, servers, _STOP_SECONDS)
        cleanup.callback(stop, roles, _STOP_SECONDS)

        ready = False
        while not supervisor.stopping:
            deaths = supervisor.keep_running()
            if deaths and not ready:
                raise _failed_start(deaths[0][0], redis)
            if not ready and (ready := _is_ready(listener)):
                print(_ready_line(url_of(listener), settings.has_keys), flush=True)
            time.sleep(POLL_SECONDS)


def _role(name: str, environment: dict[str, str], patience: float, *descriptors: int) -> Child:
    monitor = HeartbeatMonitor(patience)
    descriptors = (monitor.writer, *descriptors)
    # -P keeps files in the user's working folder from shadowing installed modules.
    command = [sys.executable, "-P", "-m", f"stayfunded_{name}", *map(str, descriptors)]

    def run() -> None:
        for descriptor in descriptors:
            os.set_inheritable(descriptor, True)
        os.execve(sys.executable, command, environment)

    return Child(name, run, monitor)


def _is_ready(listener: socket.socket) -> bool:
    connection = http.client.HTTPConnection(*reachable_address(listener), timeout=0.5)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


def _failed_start(child: Child, redis: EmbeddedServer | None) -> StartError:
    if redis and child is redis.child:
        return StartError(f"The embedded Redis server could not start. {redis.log} says why.")
    return StartError(f"The {child.name} process could not start. The lines above say why.")


def _ready_line(url: str, needs_key: bool) -> str:
    key = ' -H "Authorization: Bearer $KEY"' if needs_key else ""
    return (
        f"stayfunded is ready at {url}  Try: curl {url}/v1/policies{key} -H 'Prefer: wait=30' "
        f"-H 'Content-Type: application/json' -d '{json.dumps(_EXAMPLE_PLAN)}'"
    )
