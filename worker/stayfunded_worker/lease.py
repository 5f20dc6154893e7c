"""A worker's hold on the job that it is computing."""

import os
import threading
import time
from typing import Literal, Self

from stayfunded_store.errors import StoreError
from stayfunded_store.logs import log
from stayfunded_store.worker_store import WorkerStore

# Also how stale a job's progress can be, and how soon its worker hears that it is canceled.
_RENEW_SECONDS = 0.2

# After a request to shut down, a job has this long to finish before it is handed back.
_SHUTDOWN_SECONDS = 2.0

# Work that goes on this long after being told to stop is stuck, and its process is ended.
_STUCK_SECONDS = 10.0

Reason = Literal["withdrawn", "out_of_time", "shutdown"]


class InterruptedJobError(Exception):
    """Raised from the progress callback, to unwind work that must stop."""


class Lease:
    """Renews the hold from a thread, which runs beside the kernels because they release the GIL.

    When the work must stop, the thread settles the job in Redis itself and sets `lost`. So a job
    ends on time even if its kernel never returns.
    """

    def __init__(
        self, store: WorkerStore, job_id: str, seconds: float, shutdown: threading.Event
    ) -> None:
        self.lost: Reason | None = None
        self._store = store
        self._job_id = job_id
        self._seconds = seconds
        self._shutdown = shutdown
        self._progress = 0.0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="lease", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._thread.join()

    def report(self, share: float) -> None:
        """The work's progress callback."""
        if self.lost:
            raise InterruptedJobError
        self._progress = max(self._progress, min(float(share), 1.0))

    def _keep(self) -> None:
        self.lost = self._renew_until_lost()
        if self.lost and not self._done.wait(_STUCK_SECONDS):
            log("error", "job_stuck", job_id=self._job_id)
            os._exit(1)

    def _renew_until_lost(self) -> Reason | None:
        deadline, hand_back_at = time.monotonic() + self._seconds, float("inf")
        while not self._done.wait(min(_RENEW_SECONDS, self._seconds)):
            now = time.monotonic()
            if self._shutdown.is_set():
                hand_back_at = min(hand_back_at, now + _SHUTDOWN_SECONDS)
            try:
                if now >= hand_back_at:
                    self._store.hand_back(self._job_id)
                    return "shutdown"
                if now >= deadline:
                    self._store.fail(self._job_id, self._out_of_time(), {})
                    return "out_of_time"
                if not self._store.renew(self._job_id, round(self._progress, 4)):
                    return "withdrawn"
            except StoreError:
                # Work goes on while Redis is away. At shutdown the lease is left to run out.
                if now >= hand_back_at:
                    return "shutdown"
        return None

    def _out_of_time(self) -> dict[str, object]:
        return {
            "status": 504,
            "detail": f"The job passed the limit of {self._seconds:g} seconds. Ask for fewer "
            "paths, strategies or periods, or raise STAYFUNDED_JOB_SECONDS.",
        }
