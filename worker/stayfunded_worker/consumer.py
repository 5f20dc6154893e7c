"""One worker process: a Celery worker that computes one lane's jobs, one at a time."""

import contextlib
import os
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from celery import Celery, signals

from stayfunded.errors import StayfundedError
from stayfunded_store.errors import StoreError
from stayfunded_store.keys import Lane
from stayfunded_store.settings import Settings
from stayfunded_store.signals import on_stop_signal
from stayfunded_store.tasks.broker import TASK, celery_app
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.bypass import Bypass
from stayfunded_worker.celery_parts import FollowMaster, Monitoring, PatientConsumer, WakingPool
from stayfunded_worker.runner import Runner

# Release 0.1.0 may have left these waiting. They name no job, and mean the lane's first.
_EARLIER_TASK = "stayfunded.run_next_job"

# Bulk work takes only the processor time that solves and look-ups leave.
_BULK_NICENESS = 10


class JobFailedError(StayfundedError):
    """Shows a job's failure to those who watch Celery. The reason stays in the job's record."""


class LaneProcess:
    def __init__(
        self,
        settings: Settings,
        lane: Lane,
        name: str,
        bypass: Bypass,
        on_ready: Callable[[], None],
    ) -> None:
        self._lane = lane
        self._name = name
        self._bypass = bypass
        self._on_ready = on_ready
        self._store = WorkerStore(settings, name)
        self._runner = Runner(settings, self._store, lane)

    def run(self) -> None:
        on_stop_signal(self._shut_down)
        signals.task_revoked.connect(self._cancel, weak=False)
        self._app().WorkController(
            hostname=self._name,
            pool_cls=WakingPool,
            consumer_cls=partial(PatientConsumer, client=self._store.client),
            concurrency=1,
            without_mingle=True,
            without_gossip=True,
            ready_callback=self._begin,
        ).start()

    def _app(self) -> Celery:
        app = celery_app(self._store.client.address, (self._lane,))
        app.conf.update(
            worker_disable_prefetch=True,
            worker_send_task_events=True,
            worker_enable_remote_control=False,  # `Monitoring` starts it instead
            worker_disable_rate_limits=True,
            worker_enable_prefetch_count_reduction=False,
            worker_cancel_long_running_tasks_on_connection_loss=True,  # only late ones, so none
            broker_connection_retry_on_startup=True,
            broker_channel_error_retry=True,
        )
        app.steps["consumer"].update((Monitoring, FollowMaster))
        app.set_current()
        app.set_default()

        def run_job(task: Any, kind: str) -> str:
            return self._do(task.request.id)

        def run_next_job() -> str:
            return self._do(None)

        app.task(name=TASK, bind=True, throws=(JobFailedError,))(run_job)
        app.task(name=_EARLIER_TASK, throws=(JobFailedError,))(run_next_job)
        return app

    def _begin(self, consumer: object) -> None:
        # No sooner, or it would start slowly. Threads that start from now on inherit it.
        os.nice(_BULK_NICENESS if self._lane == "bulk" else 0)
        threading.Thread(target=self._serve_bypass, name="bypass", daemon=True).start()
        self._on_ready()

    def _do(self, job_id: str | None) -> str:
        ending = self._runner.run(job_id)
        self._leave_if_idle()
        if ending in ("failed", "out_of_time"):
            raise JobFailedError("GET /v1/jobs/ with this task's id says why.")
        return ending

    def _serve_bypass(self) -> None:
        while True:
            self._bypass.wait()
            with self._runner.turn, contextlib.suppress(JobFailedError):
                if job_id := self._bypass.take():
                    self._do(job_id)
            self._leave_if_idle()

    def _cancel(self, request: Any, **_: object) -> None:
        # Celery drops a revoked task, which the sweep would otherwise publish for ever.
        with contextlib.suppress(StoreError):
            self._store.cancel(request.id)

    def _shut_down(self) -> None:
        self._runner.shutdown.set()
        self._leave_if_idle()

    def _leave_if_idle(self) -> None:
        # Celery's own shutdown has nothing to save, since it holds no message that matters, and it
        # can wait long for a server that is away. So the process ends as soon as it has no job.
        if self._runner.shutdown.is_set() and self._runner.turn.acquire(blocking=False):
            os._exit(0)
