"""The worker role: compiles the kernels once, then forks and watches each lane's processes."""

import contextlib
import gc
import os
import time
import uuid
from multiprocessing.sharedctypes import RawValue

from stayfunded_store.heartbeat import Heartbeat
from stayfunded_store.keys import LANES, Lane
from stayfunded_store.logs import configure_logs, describe, log
from stayfunded_store.records import Node, host_name
from stayfunded_store.settings import Settings
from stayfunded_store.signals import on_stop_signal
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.bypass import Bypass
from stayfunded_worker.supervisor import POLL_SECONDS, Child, Supervisor, stop
from stayfunded_worker.sweeper import Sweeper
from stayfunded_worker.watchdog import Stuck, watchdog

# Longer than a job is given to finish or be handed back, and within Docker's ten seconds.
STOP_SECONDS = 7.0

# How much longer than a lease one round of housekeeping may take. It outlasts Redis's timeouts.
_STUCK_SECONDS = 4.0


class _Slot:
    """The place of one of a lane's processes, which outlasts each that fills it."""

    def __init__(self, settings: Settings, pool_id: str, lane: Lane, bypass: Bypass) -> None:
        self.child = Child(f"{lane} worker", self._consume)
        self._settings = settings
        self._pool_id = pool_id
        self._lane = lane
        self._bypass = bypass
        self._ready_pid = RawValue("i")  # memory that the child shares

    def node(self, pid: int) -> Node:
        return Node(self._lane, f"{self._pool_id}-{pid}", host_name())

    def ready_node(self) -> Node | None:
        pid = self._ready_pid.value
        return self.node(pid) if pid == self.child.pid else None

    def _consume(self) -> None:
        from stayfunded_worker.consumer import LaneProcess

        def note_ready() -> None:
            self._ready_pid.value = os.getpid()

        name = str(self.node(os.getpid()))
        LaneProcess(self._settings, self._lane, name, self._bypass, note_ready).run()


def run_pool(settings: Settings, heartbeat: Heartbeat) -> None:
    configure_logs(settings.log_level)
    on_stop_signal(lambda: os._exit(0))
    pool_id = uuid.uuid4().hex[:8]
    bypasses = {lane: Bypass() for lane in LANES}
    sweeper = Sweeper(WorkerStore(settings, pool_id), bypasses)
    patience = settings.lease_seconds + _STUCK_SECONDS
    with contextlib.suppress(Stuck), watchdog(patience):
        sweeper.server_check.run()  # now, since compiling may take a minute

    log("info", "kernels_loading", note="The first start compiles them, which takes a while.")
    # Imported here, so that a bad setting or a signal need not wait for numba to load.
    import stayfunded_worker.consumer  # noqa: F401  (once, for all the children)
    from stayfunded.warm_up import warm_up

    warm_up()
    gc.freeze()  # so that collections in the children do not copy the pages that they share

    slots = [
        _Slot(settings, pool_id, lane, bypasses[lane])
        for _ in range(settings.workers)
        for lane in LANES
    ]
    children = [slot.child for slot in slots]
    supervisor = Supervisor(children)
    log("info", "worker_started", processes_per_lane=settings.workers)
    try:
        while not supervisor.stopping:
            heartbeat.beat()
            deaths = supervisor.keep_running()
            try:
                with watchdog(patience):
                    for child, pid in deaths:
                        sweeper.release(slots[children.index(child)].node(pid))
                    sweeper.report({node for slot in slots if (node := slot.ready_node())})
                    sweeper.sweep_if_due()
            except Stuck as error:
                log("error", "sweeper_stuck", **describe(error))
                sweeper = Sweeper(WorkerStore(settings, pool_id), bypasses)
            time.sleep(POLL_SECONDS)
        sweeper.report(set())
    finally:
        stop(children, STOP_SECONDS)
