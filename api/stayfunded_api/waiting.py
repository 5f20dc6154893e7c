"""Waiting for jobs to end, woken by Redis rather than by polling."""

import asyncio
import contextlib
import time

from stayfunded_worker.store.api_side import ApiStore
from stayfunded_worker.store.errors import StoreError
from stayfunded_worker.store.records import Job

# Reading the job this often as well covers a lost announcement, and finds a frozen server.
_REREAD_SECONDS = 0.5

_RECONNECT_SECONDS = 0.25


class JobWatcher:
    """One subscription serves all of a process's waiting requests."""

    def __init__(self, store: ApiStore) -> None:
        self.released = False
        self._store = store
        self._waiters: dict[str, set[asyncio.Event]] = {}

    async def listen(self) -> None:
        while True:
            with contextlib.suppress(StoreError):
                async for job_id in self._store.endings():
                    self._wake(job_id)
            await asyncio.sleep(_RECONNECT_SECONDS)

    def release(self) -> None:
        """End every wait, now and from now on: the process is shutting down."""
        self.released = True
        for job_id in self._waiters:
            self._wake(job_id)

    async def wait(self, job_id: str, seconds: float) -> Job | None:
        """The job once it has ended, or as it is after `seconds`. None if there is none."""
        deadline = time.monotonic() + seconds
        ended = asyncio.Event()
        waiters = self._waiters.setdefault(job_id, set())
        waiters.add(ended)  # before the first read, or an ending between the two would be missed
        try:
            while True:
                ended.clear()
                job = await self._store.job(job_id)
                remaining = deadline - time.monotonic()
                if job is None or job.finished or remaining <= 0 or self.released:
                    return job
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(min(remaining, _REREAD_SECONDS)):
                        await ended.wait()
        finally:
            waiters.remove(ended)
            if not waiters:
                del self._waiters[job_id]

    def _wake(self, job_id: str) -> None:
        for ended in self._waiters.get(job_id, ()):
            ended.set()
