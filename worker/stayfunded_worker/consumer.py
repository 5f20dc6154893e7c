"""One worker process: a Celery worker that computes one lane's jobs, one at a time."""

import os
import ssl
import threading
import time
from typing import Any
from urllib.parse import quote

from celery import Celery
from celery.worker.consumer import Consumer
from kombu.entity import Queue
from redis.connection import parse_url

from stayfunded_worker.runner import Runner
from stayfunded_worker.settings import Settings
from stayfunded_worker.store import keys
from stayfunded_worker.store.errors import StoreError
from stayfunded_worker.store.keys import Lane
from stayfunded_worker.store.scripts import PING_SECONDS, TASK, TIMEOUT_SECONDS
from stayfunded_worker.store.worker_side import WorkerStore
from stayfunded_worker.supervisor import on_stop_signal

# Bulk work takes only the processor time that solves and look-ups leave.
_BULK_NICENESS = 10

_RECONNECT_SECONDS = 0.25


class _PromptConsumer(Consumer):  # type: ignore[misc]
    """Celery's pauses between attempts to connect grow to 30 s, and no setting shortens them."""

    def ensure_connected(self, connection: Any) -> Any:
        return connection.ensure_connection(interval_start=_RECONNECT_SECONDS, interval_step=0)


def consume(settings: Settings, lane: Lane, name: str) -> None:
    # These belong to some other application, yet Celery would put them before its settings.
    for variable in [variable for variable in os.environ if variable.startswith("CELERY_")]:
        del os.environ[variable]
    store = WorkerStore(settings, name)
    runner = Runner(settings, store, lane)
    app = celery_app(settings.required_redis_url(), lane)

    # Celery's own shutdown has nothing to save, since it holds no message that matters, and it
    # can wait long for a server that is away. So the process ends as soon as it has no job.
    def leave_if_idle() -> None:
        if runner.shutdown.is_set() and not runner.busy:
            os._exit(0)

    def shut_down() -> None:
        runner.shutdown.set()
        leave_if_idle()

    def run_next_job() -> None:
        runner.run_next_job()
        leave_if_idle()

    presence = threading.Thread(target=_stay_present, args=(store, lane), daemon=True)

    def on_ready(consumer: object) -> None:
        if presence.ident is None:
            presence.start()
            os.nice(_BULK_NICENESS if lane == "bulk" else 0)  # no sooner, or it would start slowly

    on_stop_signal(shut_down)
    app.task(name=TASK)(run_next_job)
    app.WorkController(
        hostname=f"{lane}@{name}",
        pool_cls="solo",
        consumer_cls=_PromptConsumer,
        concurrency=1,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
        ready_callback=on_ready,
    ).start()


def celery_app(redis_url: str, lane: Lane) -> Celery:
    # Job records and their leases make delivery reliable, so messages are not acknowledged. Nor is
    # the queue declared: that is a write, which a full server would refuse.
    queue = Queue(keys.CALLS + lane, no_ack=True, no_declare=True)  # type: ignore[no-untyped-call]
    app = Celery("stayfunded")
    app.conf.update(
        **broker_settings(redis_url),
        task_queues=[queue],
        task_default_queue=queue.name,
        task_ignore_result=True,
        accept_content=["json"],
        worker_enable_remote_control=False,
        worker_disable_rate_limits=True,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            "socket_timeout": 5 * TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS,
            "health_check_interval": PING_SECONDS,
            "ack_emulation": False,  # it writes, so it would stop a worker when the server is full
            "priority_steps": [0],
        },
    )
    return app


def broker_settings(redis_url: str) -> dict[str, Any]:
    """Celery's spelling of a redis-py URL, so that both reach the same server in the same way."""
    server = parse_url(redis_url)  # type: ignore[no-untyped-call]
    database = server.get("db", 0)
    user, password = (quote(server.get(part, ""), safe="") for part in ("username", "password"))
    login = f"{user}:{password}@" if password else ""
    if "path" in server:
        return {"broker_url": f"redis+socket://{login}{server['path']}?virtual_host={database}"}
    host = f"[{server['host']}]" if ":" in server["host"] else server["host"]
    url = f"redis://{login}{host}:{server.get('port', 6379)}/{database}"
    if not redis_url.startswith("rediss:"):
        return {"broker_url": url}
    # Left to itself, kombu would not check the server's certificate.
    options = {name: value for name, value in server.items() if name.startswith("ssl_")}
    return {"broker_url": url, "broker_use_ssl": {"ssl_cert_reqs": ssl.CERT_REQUIRED} | options}


def _stay_present(store: WorkerStore, lane: Lane) -> None:
    while True:
        try:
            store.stay_present(lane)
        except StoreError:
            time.sleep(_RECONNECT_SECONDS)
