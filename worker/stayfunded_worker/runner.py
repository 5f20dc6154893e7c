"""Takes a job, computes it and stores how it ended. The same for every kind of job."""

import os
import threading
import time

from stayfunded.errors import ComputationError, InputError
from stayfunded_store.errors import StoreError
from stayfunded_store.keys import Lane
from stayfunded_store.logs import describe, log
from stayfunded_store.metrics import JOB_SECONDS, Tally
from stayfunded_store.records import Claim, Success
from stayfunded_store.settings import Settings
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.computations import compute
from stayfunded_worker.lease import InterruptedJobError, Lease
from stayfunded_worker.table_cache import TableCache

_RETRY_SECONDS = 0.25

Failure = dict[str, object]


class Runner:
    def __init__(self, settings: Settings, store: WorkerStore, lane: Lane) -> None:
        self.shutdown = threading.Event()
        self.turn = threading.RLock()  # held while there is a job
        self._settings = settings
        self._store = store
        self._lane = lane

    def run(self, job_id: str | None) -> str:
        """Do this job, or else the lane's first. Gives a word for how it ended."""
        with self.turn:
            try:
                claim = self._store.claim(self._lane, job_id)
            except StoreError as error:
                log("warning", "claim_failed", reason=str(error))  # the sweep will call again
                return "postponed"
            return self._run(claim) if claim else "skipped"

    def _run(self, claim: Claim) -> str:
        ids = {"job_id": claim.id, "kind": claim.kind, "request_id": claim.request_id}
        log("info", "job_started", **ids, attempt=claim.attempt, pid=os.getpid())
        tally, started = Tally(), time.monotonic()
        with Lease(self._store, claim.id, self._settings.job_seconds, self.shutdown) as lease:
            try:
                outcome = self._compute(claim, lease, tally)
                tally.observe(JOB_SECONDS, time.monotonic() - started, claim.kind)
                ending = self._record(claim, outcome, lease, tally.take())
            except InterruptedJobError:
                ending = str(lease.lost)
        log(
            "info", "job_ended", **ids, outcome=ending, seconds=round(time.monotonic() - started, 4)
        )
        return ending

    def _compute(self, claim: Claim, lease: Lease, tally: Tally) -> Success | Failure:
        try:
            return compute(claim, TableCache(self._store, tally), lease.report)
        except InterruptedJobError:
            raise
        except InputError as error:
            mistakes = [mistake._asdict() for mistake in error.errors]
            return {"status": 422, "detail": str(error), "errors": mistakes}
        except ComputationError as error:
            return {"status": 500, "detail": str(error)}
        except Exception as error:
            log("error", "job_crashed", job_id=claim.id, **describe(error))
            detail = f"The job met an unexpected {type(error).__name__}. The worker's log has more."
            return {"status": 500, "detail": detail}

    def _record(
        self, claim: Claim, outcome: Success | Failure, lease: Lease, counts: dict[str, float]
    ) -> str:
        """Store the outcome, waiting for Redis if it is away. Gives the word for the log."""
        while True:
            try:
                if isinstance(outcome, Success):
                    wanted, status = self._store.succeed(claim.id, outcome, counts), "succeeded"
                else:
                    wanted, status = self._store.fail(claim.id, outcome, counts), "failed"
                return status if wanted else lease.lost or "withdrawn"
            except StoreError:
                lease.report(1.0)
                time.sleep(_RETRY_SECONDS)
