"""Waiting for jobs to end, woken by Redis rather than by polling."""

import asyncio
import contextlib
import time

from stayfunded_store.api_store import ApiStore
from stayfunded_store.errors import MissingRightError, StoreError
from stayfunded_store.records import Job

# Reading the job this often as well covers a lost announcement, and finds a frozen server.
_REREAD_SECONDS = 0.5

# With no announcements, a job is read again after this share of the time that it has been awaited.
_POLL_SHARE = 0.1
_LEAST_POLL_SECONDS = 0.005

_RECONNECT_SECONDS = 0.25
_REFUSED_SECONDS = 10


class JobWatcher:
    """One subscription serves all of a process's waiting requests."""

    def __init__(self, store: ApiStore) -> None:
        self.released = False
        self._store = store
        self._subscribed = False
        self._waiters: dict[str, set[asyncio.Event]] = {}

    async def listen(self) -> None:
        while True:
            pause = _RECONNECT_SECONDS
            try:
                async for job_id in self._store.endings():
                    self._subscribed = True
                    if job_id:
                        self._wake(job_id)
            except MissingRightError:
                pause = _REFUSED_SECONDS
            except StoreError:
                pass
            self._subscribed = False
            await asyncio.sleep(pause)

    def release(self) -> None:
        """End every wait, now and from now on: the process is shutting down."""
        self.released = True
        for job_id in self._waiters:
            self._wake(job_id)

    async def wait(self, job_id: str, seconds: float, tenant: str | None = None) -> Job | None:
        """The job once it has ended, or as it is after `seconds`. None if there is none."""
        deadline = time.monotonic() + seconds
        ended = asyncio.Event()
        waiters = self._waiters.setdefault(job_id, set())
        waiters.add(ended)  # before the first read, or an ending between the two would be missed
        try:
            while True:
                ended.clear()
                job = await self._store.job(job_id, tenant)
                remaining = deadline - time.monotonic()
                if job is None or job.finished or remaining <= 0 or self.released:
                    return job
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(min(remaining, self._pause(seconds - remaining))):
                        await ended.wait()
        finally:
            waiters.remove(ended)
            if not waiters:
                del self._waiters[job_id]

    def _pause(self, waited: float) -> float:
        if self._subscribed:
            return _REREAD_SECONDS
        return min(_REREAD_SECONDS, max(_LEAST_POLL_SECONDS, waited * _POLL_SHARE))

    def _wake(self, job_id: str) -> None:
        for ended in self._waiters.get(job_id, ()):
            ended.set()
