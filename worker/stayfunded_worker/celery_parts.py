"""The parts of Celery's worker that are extended, each through its documented hook."""

import contextlib
import os
import time
from typing import Any

import redis
from celery import bootsteps
from celery.concurrency.thread import TaskPool
from celery.worker.consumer import Consumer, Control, Heart, Tasks

from stayfunded_store.errors import StoreError, store_errors
from stayfunded_store.server.client import BlockingClient

_RECONNECT_SECONDS = 0.25

# How often remote control is tried again while Redis refuses it.
_CONTROL_SECONDS = 5.0

# How often Sentinel is asked whether the master has changed.
_FOLLOW_SECONDS = 0.5

_SHOWN_OF_BROKER = ("transport", "hostname", "port", "userid", "virtual_host")


class WakingPool(TaskPool):  # type: ignore[misc]
    """Runs the job in a thread, so that Celery's loop can answer `inspect` meanwhile.

    That loop would sleep for up to a second before it asked for the next task, so it is woken.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._alarm, self._trigger = os.pipe()

    def register_with_event_loop(self, hub: Any) -> None:
        hub.add_reader(self._alarm, os.read, self._alarm, 4096)

    def on_apply(self, *arguments: Any, **options: Any) -> Any:
        result = super().on_apply(*arguments, **options)
        result.f.add_done_callback(lambda _: os.write(self._trigger, b"."))
        return result

    def terminate_job(self, pid: int, signal: int | None = None) -> None:
        """Nothing to kill: revoking cancels the job, and its lease then stops the work."""


class PatientConsumer(Consumer):  # type: ignore[misc]
    """Connects as soon as the server can be used. Celery's own pauses grow to 30 s."""

    def __init__(self, *arguments: Any, client: BlockingClient, **options: Any) -> None:
        self.client = client
        self.master: object = None  # as Sentinel named it before the present connection was made
        super().__init__(*arguments, **options)

    def ensure_connected(self, connection: Any) -> Any:
        while not self._is_usable():
            time.sleep(_RECONNECT_SECONDS)
        return connection.ensure_connection(interval_start=_RECONNECT_SECONDS, interval_step=0)

    def connect(self) -> Any:
        self.master = None
        return super().connect()

    def _is_usable(self) -> bool:
        try:
            master = self.client.follow_master()
            self.client.run("workers")
        except StoreError:
            return False
        self.master = self.master or master
        return True


class FollowMaster(bootsteps.StartStopStep):  # type: ignore[misc]
    """Has Celery connect again when Sentinel names another master.

    After a planned failover the old one goes on answering for some seconds, and gets no tasks.
    """

    requires = (Tasks,)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._timer: Any = None

    def start(self, consumer: Any) -> None:
        if consumer.client.address.sentinels:
            self._timer = consumer.timer.call_repeatedly(_FOLLOW_SECONDS, self._check, (consumer,))

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()

    shutdown = stop

    def _check(self, consumer: PatientConsumer) -> None:
        with contextlib.suppress(StoreError):
            if consumer.client.follow_master() != consumer.master:
                raise redis.ConnectionError("Sentinel names another master.")


class Monitoring(bootsteps.StartStopStep):  # type: ignore[misc]
    """Remote control and events, where Redis allows them.

    Celery's own step would stop the worker on a server that is full or withholds its channels.
    """

    requires = (Tasks, Heart)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._control = Control(consumer)
        self._next_try: Any = None

    def start(self, consumer: Any) -> None:
        try:
            with store_errors():
                if consumer.client.may_broadcast():
                    if not consumer.event_dispatcher.enabled:
                        consumer.event_dispatcher.enable()
                        consumer.update_strategies()
                    self._control.start(consumer)
                    return
            consumer.event_dispatcher.disable()  # or it would keep each refused event for ever
        except StoreError:
            self._control.stop(consumer)
        self._next_try = consumer.timer.call_after(_CONTROL_SECONDS, self.start, (consumer,))

    def stop(self, consumer: Any) -> None:
        if self._next_try:
            self._next_try.cancel()
        self._control.stop(consumer)

    shutdown = stop

    def info(self, consumer: Any) -> dict[str, Any]:
        """For `inspect stats`, where Celery's own account would show Sentinel's password."""
        broker = consumer.conninfo.info()
        return {"broker": {name: broker[name] for name in _SHOWN_OF_BROKER}}
