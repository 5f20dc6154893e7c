"""The API role: uvicorn on a socket that is already listening."""

import gc
import socket

import uvicorn

from stayfunded_api.app import create_app
from stayfunded_api.listener import url_of
from stayfunded_api.protocol import HttpProtocol
from stayfunded_api.service import Service
from stayfunded_store.heartbeat import Heartbeat
from stayfunded_store.logs import configure_logs, log
from stayfunded_store.settings import Settings
from stayfunded_store.signals import on_stop_signal

# How long requests in flight have to finish. Those that wait for a job answer at once.
_STOP_SECONDS = 4

# Longer than the 60 s after which most load balancers drop an idle connection themselves.
_KEEP_ALIVE_SECONDS = 75

# A batch makes tens of thousands of dicts and no cycle. The default would scan them many times.
_ALLOCATIONS_PER_COLLECTION = 50_000


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.watcher.release()
        await super().shutdown(sockets)


def run_api(settings: Settings, listener: socket.socket, heartbeat: Heartbeat) -> None:
    configure_logs(settings.log_level)
    service = Service(settings, heartbeat)
    config = uvicorn.Config(
        create_app(settings, service, *listener.getsockname()[:2]),
        http=HttpProtocol,
        lifespan="on",
        ws="none",
        log_config=None,
        access_log=False,  # it would show query strings, and so balances
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_STOP_SECONDS,
    )
    server = _Server(config, service)
    # uvicorn raises the signal again once it has stopped, which would spoil the exit status.
    on_stop_signal(lambda: setattr(server, "should_exit", True))
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    log("info", "api_started", url=url_of(listener))
    server.run([listener])
