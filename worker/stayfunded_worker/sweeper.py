"""A worker's housekeeping: its presence, dead workers' jobs, lost tasks, and old records."""

import time
from collections.abc import Mapping

from stayfunded_store.errors import StoreError
from stayfunded_store.keys import Lane
from stayfunded_store.logs import log
from stayfunded_store.records import Node
from stayfunded_store.server.checks import ServerCheck
from stayfunded_store.tasks.broker import Publisher, Task
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.bypass import Bypass

_SWEEP_SECONDS = 0.5
_REPORT_SECONDS = 1.0

# No lease could be renewed while Redis was away, so live workers get this long to do it.
_RECOVERY_SECONDS = 2.0


class Sweeper:
    """Every worker has one. Each sweep is a single step in Redis, so they need no leader."""

    def __init__(self, store: WorkerStore, bypasses: Mapping[Lane, Bypass]) -> None:
        self.server_check = ServerCheck(store.client)
        self._store = store
        self._publisher = Publisher(store.client.address)
        self._bypasses = bypasses
        self._sweep_due = self._report_due = 0.0
        self._master: object = None
        self._refusal = ""  # why the last task could not be published
        self._reported: set[Node] = set()

    def release(self, dead: Node) -> None:
        try:
            if job_ids := self._store.release(str(dead)):
                _log_lost(job_ids)
                self._sweep_due = 0.0
        except StoreError as error:
            self.server_check.note_outage(error)  # its lease will run out instead

    def report(self, ready: set[Node]) -> None:
        """Tell Redis which processes are ready, if that has changed or is about to lapse."""
        due = ready != self._reported or time.monotonic() >= self._report_due
        if not (due and self.server_check.connected):
            return
        try:
            if (master := self._store.client.follow_master()) != self._master:
                self._master = master
                self._publisher.reconnect()
            self._store.report(ready, gone=self._reported - ready)
        except StoreError as error:
            self.server_check.note_outage(error)
        else:
            self._reported, self._report_due = ready, time.monotonic() + _REPORT_SECONDS

    def sweep_if_due(self) -> None:
        if time.monotonic() < self._sweep_due:
            return
        pause = _SWEEP_SECONDS
        if self.server_check.connected:
            try:
                lapsed, tasks = self._store.sweep()
            except StoreError as error:
                self.server_check.note_outage(error)
                self._publisher.reconnect()
            else:
                _log_lost(lapsed)
                self._publish(tasks)
        elif self.server_check.run():
            pause = _RECOVERY_SECONDS
        self._sweep_due = time.monotonic() + pause

    def _publish(self, tasks: list[Task]) -> None:
        for number, task in enumerate(tasks):
            try:
                self._publisher.publish(task)
            except StoreError as error:
                if str(error) != self._refusal:
                    log("warning", "publish_failed", reason=str(error))
                self._refusal = str(error)
                for refused in tasks[number:]:
                    self._bypasses[refused.lane].offer(refused.job_id)
                return
            self._refusal = ""


def _log_lost(job_ids: list[str]) -> None:
    for job_id in job_ids:
        log("warning", "job_lost_its_worker", job_id=job_id)
