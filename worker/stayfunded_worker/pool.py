"""The worker role: compiles the kernels once, then forks and watches each lane's processes."""

import gc
import os
import time
import uuid
from functools import partial

from stayfunded_worker.logs import configure_logs, log
from stayfunded_worker.settings import Settings
from stayfunded_worker.store.keys import LANES, Lane
from stayfunded_worker.store.worker_side import WorkerStore
from stayfunded_worker.supervisor import POLL_SECONDS, Child, Supervisor, on_stop_signal, stop
from stayfunded_worker.sweeper import Sweeper

# Longer than a job is given to finish or be handed back, and within Docker's ten seconds.
STOP_SECONDS = 7.0


def run_pool(settings: Settings) -> None:
    configure_logs(settings.log_level)
    pool_id = uuid.uuid4().hex[:12]
    sweeper = Sweeper(WorkerStore(settings, pool_id))

    on_stop_signal(lambda: os._exit(0))
    log("info", "kernels_loading", note="The first start compiles them, which takes a while.")
    # Imported here, so that a bad setting or a signal need not wait for numba to load.
    from stayfunded.advice.warm_up import warm_up
    from stayfunded_worker.consumer import consume

    warm_up()
    gc.freeze()  # so that collections in the children do not copy the pages that they share

    def run_child(lane: Lane) -> None:
        consume(settings, lane, f"{pool_id}-{os.getpid()}")

    children = [
        Child(f"{lane} worker", partial(run_child, lane))
        for _ in range(settings.workers)
        for lane in LANES
    ]
    supervisor = Supervisor(children)
    log("info", "worker_started", processes_per_lane=settings.workers)
    try:
        while not supervisor.stopping:
            for _, pid in supervisor.keep_running():
                sweeper.release(f"{pool_id}-{pid}")
            sweeper.sweep_if_due()
            time.sleep(POLL_SECONDS)
    finally:
        stop(children, STOP_SECONDS)
