"""The signals that ask a role to stop."""

import signal
from collections.abc import Callable
from types import FrameType


def on_stop_signal(action: Callable[[], object]) -> None:
    def handle(number: int, frame: FrameType | None) -> None:
        action()

    signal.signal(signal.SIGTERM, handle)
    signal.signal(signal.SIGINT, handle)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, handle)
