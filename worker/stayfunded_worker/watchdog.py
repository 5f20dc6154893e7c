"""Breaks into the main thread when it has spun or blocked for too long."""

import contextlib
import signal
from collections.abc import Iterator
from types import FrameType


class Stuck(BaseException):
    """Not an `Exception`, so that no library's retry loop swallows it."""


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise Stuck


@contextlib.contextmanager
def watchdog(seconds: float) -> Iterator[None]:
    """Raise `Stuck` inside the block after so long, and again if its clean-up hangs as well."""
    signal.signal(signal.SIGALRM, _interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds, 1.0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
