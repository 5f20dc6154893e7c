"""Housekeeping: the jobs of dead workers, lost messages, and records that are due to go."""

import time

from stayfunded_worker.logs import log
from stayfunded_worker.store.errors import StoreError
from stayfunded_worker.store.worker_side import WorkerStore

_SWEEP_SECONDS = 0.5

# No lease could be renewed while Redis was away, so live workers get this long to do it.
_RECOVERY_SECONDS = 2.0


class Sweeper:
    """Every worker has one. Each sweep is a single step in Redis, so they need no leader."""

    def __init__(self, store: WorkerStore) -> None:
        self._store = store
        self._due = 0.0
        self._connected: bool | None = None
        self._outage_reason = ""

    def release(self, dead_worker: str) -> None:
        try:
            _log_lost(self._store.release(dead_worker))
        except StoreError as error:
            self._note_outage(error)  # its lease will run out instead

    def sweep_if_due(self) -> None:
        if time.monotonic() < self._due:
            return
        pause = _SWEEP_SECONDS
        try:
            if self._connected:
                _log_lost(self._store.sweep())
            else:
                self._check_server()
                if self._connected is False:
                    log("info", "redis_recovered")
                    pause = _RECOVERY_SECONDS
                self._connected = True
        except StoreError as error:
            self._note_outage(error)
        self._due = time.monotonic() + pause

    def _note_outage(self, error: StoreError) -> None:
        if self._connected is not False or str(error) != self._outage_reason:
            log("error", "redis_unavailable", reason=str(error))
        self._connected, self._outage_reason = False, str(error)

    def _check_server(self) -> None:
        limit, policy = self._store.memory_settings()
        if limit and not policy.startswith("volatile-"):
            risk = "evict plans and jobs" if policy.startswith("allkeys-") else "evict no tables"
            advice = f"At its memory limit Redis will {risk}. Set maxmemory-policy volatile-lru."
            log("warning", "redis_eviction_policy", policy=policy, advice=advice)


def _log_lost(job_ids: list[str]) -> None:
    for job_id in job_ids:
        log("warning", "job_lost_its_worker", job_id=job_id)
