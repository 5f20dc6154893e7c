"""Celery's view of Redis, and the publishing of a job's task."""

import contextlib
import ssl
from typing import Any, NamedTuple
from urllib.parse import quote

from celery import Celery
from celery.loaders.app import AppLoader
from kombu.entity import Queue
from kombu.exceptions import KombuError

from stayfunded_store import keys
from stayfunded_store.address import Address
from stayfunded_store.errors import StoreError, explain, store_errors
from stayfunded_store.keys import LANES, Lane
from stayfunded_store.server.connections import PING_SECONDS, TIMEOUT_SECONDS

TASK = "stayfunded.run_job"


class Task(NamedTuple):
    """The task that has a worker do a job."""

    job_id: str
    kind: str
    lane: Lane
    ahead: bool  # of new work


class Publisher:
    """Publishes tasks, from one thread at a time."""

    def __init__(self, address: Address) -> None:
        self._app = celery_app(address)
        self._app.conf.broker_transport_options |= {
            "socket_timeout": TIMEOUT_SECONDS,
            "max_retries": 0,
        }
        self._producer: Any = None
        self._outdated = False

    def reconnect(self) -> None:
        """Have the next task go by a new connection. Any thread may call this."""
        self._outdated = True

    def publish(self, task: Task) -> None:
        """Raises `StoreError` rather than wait or retry, since the sweep will publish again."""
        if self._outdated:
            self._outdated = False
            self.close()
        try:
            with store_errors():
                self._send(task)
        except StoreError:
            self.close()
            raise

    def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            with contextlib.suppress(StoreError), store_errors():
                producer.connection.release()

    def _send(self, task: Task) -> None:
        try:
            if self._producer is None:
                channel = self._app.connection_for_write().default_channel
                self._producer = self._app.amqp.Producer(channel)
            self._app.send_task(
                TASK,
                kwargs={"kind": task.kind},  # for those who watch; the request stays in the record
                task_id=task.job_id,
                queue=_queue_name(task.lane, ahead=task.ahead),
                producer=self._producer,
                retry=False,
                ignore_result=True,
            )
        except KombuError as error:
            raise explain(error.__cause__ or ConnectionError()) from error


class _OwnSettingsLoader(AppLoader):  # type: ignore[misc]
    def read_configuration(self, env: str = "") -> None:
        """Ignore CELERY_CONFIG_MODULE."""


class _OwnSettingsCelery(Celery):  # type: ignore[misc]
    """Ignores the CELERY_* variables, which belong to some other application in this environment.

    Celery would put them before its settings.
    """

    backend_cls = "disabled"

    def __init__(self, url: str) -> None:
        self._url = url
        super().__init__("stayfunded", loader=_OwnSettingsLoader, set_as_current=False)

    def connection_for_read(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_read(url or self._url, **options)

    def connection(self, hostname: str | None = None, **options: Any) -> Any:
        return self.connection_for_write(hostname, **options)

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_write(url or self._url, **options)


def celery_app(address: Address, lanes: tuple[Lane, ...] = LANES) -> Celery:
    # Job records and their leases make delivery reliable, so messages are not acknowledged. Nor is
    # a queue declared: that is a write, which a full server would refuse.
    queues = [
        Queue(_queue_name(lane, ahead=ahead), no_ack=True, no_declare=True)  # type: ignore[no-untyped-call]
        for lane in lanes
        for ahead in (False, True)
    ]
    broker = broker_settings(address)
    app = _OwnSettingsCelery(broker["broker_url"])
    app.conf.update(
        **broker,
        task_queues=queues,
        task_default_queue=queues[0].name,
        task_ignore_result=True,
        accept_content=["json"],
    )
    app.conf.broker_transport_options |= {
        "global_keyprefix": keys.PREFIX,
        "socket_timeout": 2 * TIMEOUT_SECONDS,
        "socket_connect_timeout": TIMEOUT_SECONDS,
        "health_check_interval": PING_SECONDS,
        "ack_emulation": False,  # it writes, so it would stop a worker when the server is full
        "priority_steps": [0],
        "queue_order_strategy": "sorted",  # which puts "ahead" before "tasks"
    }
    return app


def broker_settings(address: Address) -> dict[str, Any]:
    """Celery's spelling of an address, so that it reaches the same server in the same way."""
    server, database = address.options, address.database
    user, password = (quote(server.get(part, ""), safe="") for part in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""

    def url(scheme: str, host: str, port: int) -> str:
        return f"{scheme}://{login}{f'[{host}]' if ':' in host else host}:{port}/{database}"

    settings: dict[str, Any] = {"broker_transport_options": {}}
    if sentinels := address.sentinels:
        settings["broker_url"] = ";".join(url("sentinel", *each) for each in sentinels.hosts)
        settings["broker_transport_options"] = {
            "master_name": sentinels.service,
            "sentinel_kwargs": sentinels.options,
        }
    elif "path" in server:
        settings["broker_url"] = f"redis+socket://{login}{server['path']}?virtual_host={database}"
    else:
        settings["broker_url"] = url("redis", server["host"], server.get("port", 6379))
    if address.tls:
        # Left to itself, kombu would not check the server's certificate.
        options = {name: value for name, value in server.items() if name.startswith("ssl_")}
        settings["broker_use_ssl"] = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | options
    return settings


def _queue_name(lane: Lane, *, ahead: bool) -> str:
    return (keys.URGENT_TASKS if ahead else keys.TASKS).removeprefix(keys.PREFIX) + lane
