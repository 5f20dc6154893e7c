"""Child processes that are restarted when they die or hang, and never outlive their parent."""

import ctypes
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from stayfunded_store.heartbeat import HeartbeatMonitor
from stayfunded_store.logs import describe, log
from stayfunded_store.signals import on_stop_signal

POLL_SECONDS = 0.05

# A child that keeps dying is started no more often than this.
_RESTART_SECONDS = 1.0

_PR_SET_PDEATHSIG = 1


@dataclass
class Child:
    name: str
    run: Callable[[], object]  # in the new process
    monitor: HeartbeatMonitor | None = None
    pid: int | None = None
    started: float = -_RESTART_SECONDS

    def start(self) -> None:
        parent = os.getpid()
        if self.monitor:
            self.monitor.reset()
        # A terminal signals the whole group, but the parent must stop its children in order: for
        # them the first two stay blocked. The third waits until the child has reset its handler.
        blocked = {signal.SIGINT, signal.SIGHUP, signal.SIGTERM}
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, blocked)
        pid = os.fork()
        if pid == 0:
            self._run_as_child_of(parent)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        self.pid, self.started = pid, time.monotonic()

    def _run_as_child_of(self, parent: int) -> None:
        status = 1
        try:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
            if sys.platform == "linux":
                ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
            if os.getppid() == parent:
                self.run()
            status = 0
        except Exception as error:
            log("error", "process_crashed", process=self.name, **describe(error))
        finally:
            os._exit(status)

    def collect(self) -> int | None:
        """The exit code, once, if the process has ended. It is negative for a signal."""
        if self.pid is None:
            return None
        pid, status = os.waitpid(self.pid, os.WNOHANG)
        if pid == 0:
            return None
        self.pid = None
        return os.waitstatus_to_exitcode(status)


class Supervisor:
    """Takes over the stopping signals when it is made."""

    def __init__(self, children: Iterable[Child]) -> None:
        self.stopping = False
        self._children = list(children)
        on_stop_signal(self._note_signal)

    def _note_signal(self) -> None:
        self.stopping = True

    def keep_running(self) -> list[tuple[Child, int]]:
        """Start each child that is not running. Gives those that have died, with their pids."""
        deaths = []
        for child in self._children:
            pid = child.pid
            if pid is None:
                if not self.stopping and time.monotonic() - child.started >= _RESTART_SECONDS:
                    child.start()
            elif (code := child.collect()) is not None and not self.stopping:
                log("error", "process_died", process=child.name, pid=pid, exit_code=code)
                deaths.append((child, pid))
            elif child.pid and child.monitor and child.monitor.is_overdue():
                log("error", "process_stuck", process=child.name, pid=pid)
                child.monitor.reset()
                os.kill(pid, signal.SIGKILL)
        return deaths


def stop(children: Iterable[Child], patience: float) -> None:
    """Ask children to end, and kill those that have not within `patience` seconds."""
    running = list(children)
    for number, seconds in ((signal.SIGTERM, patience), (signal.SIGKILL, float("inf"))):
        deadline = time.monotonic() + seconds
        for child in running:
            if child.pid is not None:
                os.kill(child.pid, number)
        while running and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS / 5)
            running = [each for each in running if each.pid and each.collect() is None]
