"""How `stayfunded serve` learns that a role which is alive has stopped making progress."""

import contextlib
import os
import time
from typing import NamedTuple

# A longer pause between two checks means that the watcher was paused too, as in a laptop's sleep.
_LONGEST_CHECK_SECONDS = 1.0


class Heartbeat(NamedTuple):
    """The role's end of a pipe. A role that runs alone has none."""

    descriptor: int | None = None

    def beat(self) -> None:
        if self.descriptor is not None:
            with contextlib.suppress(OSError):
                os.write(self.descriptor, b".")


class HeartbeatMonitor:
    """The watcher's end. A role has no deadline until its first beat, since it may be compiling."""

    def __init__(self, patience: float) -> None:
        self._reader, self.writer = os.pipe()
        os.set_blocking(self._reader, False)
        os.set_blocking(self.writer, False)
        self._patience = patience
        self._silence: float | None = None
        self._checked = time.monotonic()

    def reset(self) -> None:
        """For a new process."""
        self._has_beaten()
        self._silence = None

    def is_overdue(self) -> bool:
        previous, self._checked = self._checked, time.monotonic()
        if self._has_beaten():
            self._silence = 0.0
        elif self._silence is not None:
            self._silence += min(self._checked - previous, _LONGEST_CHECK_SECONDS)
        return self._silence is not None and self._silence > self._patience

    def _has_beaten(self) -> bool:
        try:
            return bool(os.read(self._reader, 2**16))
        except BlockingIOError:
            return False
