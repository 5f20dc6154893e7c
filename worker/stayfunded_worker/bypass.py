"""How a job reaches a process when its task cannot be published.

A server at its memory limit refuses Celery's messages, yet accepted jobs and rebuilds must go on.
So the sweeper hands their ids to its own worker's processes, through a pipe for each lane.
"""

import contextlib
import os
import select

_ID_BYTES = 32  # so short that each is written and read whole


class Bypass:
    def __init__(self) -> None:
        self._reader, self._writer = os.pipe()
        os.set_blocking(self._reader, False)
        os.set_blocking(self._writer, False)

    def offer(self, job_id: str) -> None:
        with contextlib.suppress(BlockingIOError):  # a later sweep offers it again
            os.write(self._writer, job_id.encode().ljust(_ID_BYTES))

    def wait(self) -> None:
        select.select([self._reader], [], [])

    def take(self) -> str | None:
        """A job's id, or None if another process was quicker."""
        try:
            return os.read(self._reader, _ID_BYTES).decode().strip()
        except BlockingIOError:
            return None
