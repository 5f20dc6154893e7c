"""A worker's housekeeping: its presence, dead workers' jobs, lost tasks, and old records."""

import time
from collections.abc import Mapping

from stayfunded_worker.bypass import Bypass
from stayfunded_worker.logs import log
from stayfunded_worker.store.broker import Call, Caller
from stayfunded_worker.store.checkup import Checkup
from stayfunded_worker.store.errors import StoreError
from stayfunded_worker.store.keys import Lane
from stayfunded_worker.store.records import Node
from stayfunded_worker.store.worker_side import WorkerStore

_SWEEP_SECONDS = 0.5
_REPORT_SECONDS = 1.0

# No lease could be renewed while Redis was away, so live workers get this long to do it.
_RECOVERY_SECONDS = 2.0


class Sweeper:
    """Every worker has one. Each sweep is a single step in Redis, so they need no leader."""

    def __init__(self, store: WorkerStore, bypasses: Mapping[Lane, Bypass]) -> None:
        self.checkup = Checkup(store.link)
        self._store = store
        self._caller = Caller(store.link.address)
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
            self.checkup.note_outage(error)  # its lease will run out instead

    def report(self, ready: set[Node]) -> None:
        """Tell Redis which processes are ready, if that has changed or is about to lapse."""
        due = ready != self._reported or time.monotonic() >= self._report_due
        if not (due and self.checkup.connected):
            return
        try:
            if (master := self._store.link.follow_master()) != self._master:
                self._master = master
                self._caller.reconnect()
            self._store.report(ready, gone=self._reported - ready)
        except StoreError as error:
            self.checkup.note_outage(error)
        else:
            self._reported, self._report_due = ready, time.monotonic() + _REPORT_SECONDS

    def sweep_if_due(self) -> None:
        if time.monotonic() < self._sweep_due:
            return
        pause = _SWEEP_SECONDS
        if self.checkup.connected:
            try:
                lapsed, calls = self._store.sweep()
            except StoreError as error:
                self.checkup.note_outage(error)
                self._caller.reconnect()
            else:
                _log_lost(lapsed)
                self._publish(calls)
        elif self.checkup.run():
            pause = _RECOVERY_SECONDS
        self._sweep_due = time.monotonic() + pause

    def _publish(self, calls: list[Call]) -> None:
        for number, call in enumerate(calls):
            try:
                self._caller.publish(call)
            except StoreError as error:
                if str(error) != self._refusal:
                    log("warning", "publish_failed", reason=str(error))
                self._refusal = str(error)
                for refused in calls[number:]:
                    self._bypasses[refused.lane].offer(refused.job_id)
                return
            self._refusal = ""


def _log_lost(job_ids: list[str]) -> None:
    for job_id in job_ids:
        log("warning", "job_lost_its_worker", job_id=job_id)
