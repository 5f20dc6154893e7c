"""Takes a job, computes it and stores how it ended. The same for every kind of job."""

import os
import threading
import time

from stayfunded.errors import ComputationError, InputError
from stayfunded_store.errors import OutdatedError, StoreError, StoreFullError, failure_of
from stayfunded_store.keys import Lane
from stayfunded_store.logs import describe, log
from stayfunded_store.metrics import JOB_SECONDS, Tally
from stayfunded_store.records import Claim, Success
from stayfunded_store.settings import Settings
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.computations import Computation
from stayfunded_worker.lease import InterruptedJobError, Lease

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
                if not (claim := self._store.claim(self._lane, job_id)):
                    return "skipped"
                ending = self._run(claim)
                # Ending a part queues the next with no task, so work on until the lane is empty.
                while claim.parent and not self.shutdown.is_set():
                    if not (following := self._store.claim(self._lane)):
                        break
                    self._run(following)
            except StoreError as error:
                log("warning", "claim_failed", reason=str(error))  # the sweep will publish again
                return "postponed"
            return ending

    def _run(self, claim: Claim) -> str:
        ids = {
            "job_id": claim.parent or claim.id,
            "kind": claim.kind,
            "request_id": claim.request_id,
        }
        if claim.parent:
            ids["part"] = claim.id
        log("info", "job_started", **ids, attempt=claim.attempt, pid=os.getpid())
        started = time.monotonic()
        with Lease(self._store, claim.id, self._settings.job_seconds, self.shutdown) as lease:
            try:
                ending = self._settle(claim, lease)
            except InterruptedJobError:
                ending = str(lease.lost)
        log(
            "info", "job_ended", **ids, outcome=ending, seconds=round(time.monotonic() - started, 4)
        )
        return ending

    def _settle(self, claim: Claim, lease: Lease) -> str:
        """Compute the outcome and store it, waiting for Redis if it is away."""
        tally, started = Tally(), time.monotonic()
        computation = Computation(self._settings, claim, self._store, tally, lease.report)
        outcome: Success | Failure | None = None
        while True:
            try:
                outcome = outcome or _outcome_of(computation, claim)
                counts = Tally()
                counts.add(tally)
                counts.observe(JOB_SECONDS, time.monotonic() - started, claim.kind)
                if isinstance(outcome, Success):
                    wanted = self._store.succeed(claim.id, outcome, counts.take())
                    return "succeeded" if wanted else lease.lost or "withdrawn"
                wanted = self._store.fail(claim.id, outcome, counts.take())
                return "failed" if wanted else lease.lost or "withdrawn"
            except OutdatedError:
                outcome = None
            except StoreFullError as error:
                outcome = {"status": 503, "detail": str(error)}
            except StoreError:
                time.sleep(_RETRY_SECONDS)
            lease.report(0.0)


def _outcome_of(computation: Computation, claim: Claim) -> Success | Failure:
    try:
        return computation.run()
    except (InterruptedJobError, StoreError):
        raise
    except (InputError, ComputationError) as error:
        return failure_of(error)
    except Exception as error:
        log("error", "job_crashed", job_id=claim.parent or claim.id, **describe(error))
        detail = f"The job met an unexpected {type(error).__name__}. The worker's log has more."
        return {"status": 500, "detail": detail}
