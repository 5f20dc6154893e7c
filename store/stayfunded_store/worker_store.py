"""The store as workers use it. Every call raises `StoreError` if Redis cannot answer."""

from collections.abc import Iterable
from typing import NamedTuple, cast

import orjson

from stayfunded_store import keys
from stayfunded_store.book.clients import BookView
from stayfunded_store.errors import OutdatedError, store_errors
from stayfunded_store.keys import Lane
from stayfunded_store.records import Claim, Node, Success
from stayfunded_store.server import scripts
from stayfunded_store.server.client import BlockingClient
from stayfunded_store.server.scripts import Mode
from stayfunded_store.settings import Settings
from stayfunded_store.tasks.broker import Task


class Sweep(NamedTuple):
    lapsed: list[str]  # the ids of the jobs whose lease had run out
    tasks: list[Task]  # for the sweeper to publish


class WorkerStore:
    def __init__(self, settings: Settings, worker: str) -> None:
        """`worker` names this process on the jobs that it holds."""
        self.client = BlockingClient(settings)
        self._worker = worker
        self._max_plan_size = settings.max_plan_size
        self._last_sweep = 0  # by the server's clock
        self._redis = self.client.redis
        self._run = self.client.run

    def close(self) -> None:
        self.client.close()

    def claim(self, lane: Lane, job_id: str | None = None) -> Claim | None:
        """Take a job that is still queued: this one, or else the lane's first."""
        which = {"id": job_id} if job_id else {"lane": lane}
        reply = self._run("claim", worker=self._worker, **which)
        return Claim.from_reply(reply) if reply else None

    def cancel(self, job_id: str) -> None:
        self._run("cancel", id=job_id)

    def renew(self, job_id: str, progress: float) -> bool:
        """Extend the lease. False if the job was canceled, removed or given to another worker."""
        return bool(self._run("renew", id=job_id, worker=self._worker, progress=progress))

    def succeed(self, job_id: str, success: Success, counts: dict[str, float]) -> bool:
        """Store the outcome. False if it is no longer wanted. May raise `OutdatedError`."""
        named = scripts.success_arguments(success) | {"counts": scripts.encode_counts(counts)}
        # There is no end to what an import may add, so it must stop at the memory limit.
        reply = self._run("succeed", Mode.ADD if success.report else Mode.WRITE, id=job_id, **named)
        if reply == b"outdated":
            raise OutdatedError
        return bool(reply)

    def fail(self, job_id: str, error: dict[str, object], counts: dict[str, float]) -> bool:
        return bool(
            self._run(
                "fail",
                id=job_id,
                worker=self._worker,
                error=orjson.dumps(error),
                counts=scripts.encode_counts(counts),
            )
        )

    def clients(self, tenant: str, ids: Iterable[str], names: Iterable[str] = ()) -> BookView:
        """Those of some clients that exist, with their assumptions and those that are named."""
        wanted = {"ids": " ".join(ids), "names": " ".join(names)}
        reply = self._run("read_clients", tenant=tenant, in_full=1, **wanted)
        return BookView.from_reply(reply, self._max_plan_size)

    def hand_back(self, job_id: str) -> None:
        self._run("hand_back", id=job_id, worker=self._worker)

    def release(self, dead_worker: str) -> list[str]:
        """Retry the job of a worker that has died. Gives its id, if there was one."""
        return [job_id.decode() for job_id in self._run("release", worker=dead_worker)]

    def sweep(self) -> Sweep:
        """Do all that is due."""
        self._last_sweep, lapsed, tasks = self._run("sweep", last_sweep=self._last_sweep)
        return Sweep(
            [job_id.decode() for job_id in lapsed],
            [
                Task(job_id.decode(), kind.decode(), lane.decode(), bool(ahead))
                for job_id, kind, lane, ahead in tasks
            ],
        )

    def report(self, ready: Iterable[Node], gone: Iterable[Node]) -> None:
        self._run("report", ready=" ".join(map(str, ready)), gone=" ".join(map(str, gone)))

    def ready_nodes(self) -> list[Node]:
        return [Node.from_name(name) for name in self._run("workers")]

    def table(self, table_key: str) -> bytes | None:
        return self._read(keys.TABLE + table_key)

    def slice(self, policy_key: str) -> bytes | None:
        return self._read(keys.SLICE + policy_key)

    def _read(self, key: str) -> bytes | None:
        with store_errors():
            return cast(bytes | None, self._redis.get(key))
