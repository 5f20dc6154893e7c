"""Whether the worker on this machine is ready, for a container that has no port to probe."""

import contextlib

from stayfunded.errors import StayfundedError
from stayfunded_store.errors import StoreError
from stayfunded_store.keys import LANES
from stayfunded_store.records import host_name
from stayfunded_store.settings import Settings
from stayfunded_store.worker_store import WorkerStore


class UnhealthyError(StayfundedError):
    """Some lane has no ready process here."""


def check_health(settings: Settings, *, excuse_redis: bool) -> str:
    """A line that says all is well, or an error that says what is not."""
    try:
        with contextlib.closing(WorkerStore(settings, "health")) as store:
            lanes = [node.lane for node in store.ready_nodes() if node.host == host_name()]
    except StoreError as error:
        if excuse_redis:
            return f"Nothing is known against this worker. {error}"
        raise
    if missing := [lane for lane in LANES if lane not in lanes]:
        raise UnhealthyError(
            f"No worker process on {host_name()} is ready for: {', '.join(missing)}. One that has "
            "just started is loading its kernels."
        )
    return f"{len(lanes)} worker processes on {host_name()} are ready."
