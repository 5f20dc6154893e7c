"""The store as the API uses it. Every call ends, well or in a `StoreError`, within the timeout."""

import asyncio
import contextlib
import uuid
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

import orjson
from redis.asyncio.sentinel import SentinelConnectionPool

from stayfunded.errors import StayfundedError
from stayfunded_store import keys
from stayfunded_store.book.clients import ClientChange
from stayfunded_store.errors import (
    NOT_IN_TIME,
    OutdatedError,
    QueueFullError,
    ReadOnlyStoreError,
    StoreError,
    StoreFullError,
    WritesRefusedError,
    store_errors,
)
from stayfunded_store.keys import LANES, Lane
from stayfunded_store.records import Job, Node, Owner, RebuildOrder, Submission, Success
from stayfunded_store.server import scripts
from stayfunded_store.server.connections import PING_SECONDS, TIMEOUT_SECONDS, async_client
from stayfunded_store.server.scripts import Argument, Mode
from stayfunded_store.settings import Settings
from stayfunded_store.tasks.background import BackgroundPublisher
from stayfunded_store.tasks.broker import Task

# Redis does nothing else while a script runs, so a call takes no more keys than this.
_KEYS_AT_ONCE = 500

_Item = TypeVar("_Item")


class Statistics(NamedTuple):
    counts: dict[str, float]
    queued: dict[Lane, int]
    running: int


class ListedPolicy(NamedTuple):
    policy_id: str
    label: str | None
    expires_at: datetime | None


class PolicyInUseError(StayfundedError):
    """A policy cannot be deleted while it is a client's present one."""


class BackoffError(StayfundedError):
    """A policy's last rebuild failed for this reason, and it is too soon for another."""

    def __init__(self, reason: str, seconds: float) -> None:
        super().__init__(reason)
        self.seconds = seconds


class ApiStore:
    def __init__(self, settings: Settings) -> None:
        self.max_plan_size = settings.max_plan_size
        address = settings.redis_address()
        self._redis = async_client(address)
        self._database = address.database
        self._reconnections = 0
        self._scripts = {
            mode: self._redis.register_script(scripts.script_source(settings, mode))
            for mode in Mode
        }
        self._publisher = BackgroundPublisher(address, self._note_unpublished)

    async def close(self) -> None:
        await self._publisher.close()
        await self._redis.aclose()

    async def submit(
        self,
        submission: Submission,
        request_id: str,
        success: Success | None = None,
        change: ClientChange | None = None,
    ) -> Job:
        """The job of an equal request, or a new one: queued, or already ended in `success`.

        A `change` is made in the same step, or else this raises `OutdatedError`.
        """
        named = job_arguments(submission, request_id)
        if success:
            named |= scripts.success_arguments(success)
        if change:
            named |= scripts.change_arguments([change])
        try:
            reply = await self.run("submit", Mode.ADD, **named)
        except StoreFullError:
            reply = await self.run("share", fingerprint=named["fingerprint"], kind=named["kind"])
            if not reply or (change and change.body):
                raise
        job = accepted_job(reply)
        if job.id == named["id"] and not job.finished:
            self._publisher.publish(Task(job.id, job.kind, submission.lane, ahead=False))
        return job

    async def rebuild(self, order: RebuildOrder, fingerprint: str, request_id: str) -> Job | None:
        """A job that solves a policy's plan again, or None if the policy has been deleted."""
        submission = Submission("policy", "solves", fingerprint, order.policy_key, b"", Owner())
        named = job_arguments(submission, request_id)
        reply = await self.run("rebuild", order=order.to_json(), **named)
        if reply and reply[0] == b"backoff":
            raise BackoffError(orjson.loads(reply[2])["detail"], seconds=reply[1] / 1000)
        job = _job(reply)
        if job and job.id == named["id"]:
            self._publisher.publish(Task(job.id, job.kind, submission.lane, ahead=True))
        return job

    async def plan_moves(self, orders: Sequence[RebuildOrder], seconds: float) -> None:
        """Have slices rebuilt when workers have time, from so many seconds on."""
        for some in _in_parts(orders):
            by_id = orjson.dumps({order.policy_key: order.to_json() for order in some})
            await self.run("plan_moves", orders=by_id, delay=round(seconds * 1000))

    async def keep_slice(self, policy_key: str, data: bytes) -> None:
        await self.run("keep_slice", policy_key=policy_key, slice=data)

    async def renew_cached(self, policy_keys: Sequence[str], table_keys: Sequence[str]) -> None:
        for ids, hashes in zip_longest(_in_parts(policy_keys), _in_parts(table_keys), fillvalue=()):
            await self.run("renew_cached", policy_keys=" ".join(ids), table_keys=" ".join(hashes))

    async def job(self, job_id: str, tenant: str | None = None) -> Job | None:
        if reply := await self.run("read", Mode.READ, id=job_id, tenant=tenant):
            return Job.from_reply(reply)
        # A replaced master would not know a new job. Asking as a write finds that out.
        try:
            return _job(await self.run("read", id=job_id, tenant=tenant))
        except ReadOnlyStoreError:
            raise
        except WritesRefusedError:
            return None

    async def cancel(self, job_id: str, tenant: str | None = None) -> Job | None:
        return _job(await self.run("cancel", id=job_id, tenant=tenant))

    async def endings(self) -> AsyncIterator[str | None]:
        """None on subscribing, then the id of each job as it ends, until the connection is lost."""
        with store_errors():
            async with self._redis.pubsub() as listener:
                await self._ask(listener.subscribe(keys.channel(keys.ENDINGS, self._database)))
                pinged, reconnections = False, self._reconnections
                while reconnections == self._reconnections:
                    if message := await listener.get_message(timeout=PING_SECONDS):
                        pinged = False
                        if message["type"] == "message":
                            yield message["data"].decode()
                        elif message["type"] == "subscribe":
                            yield None
                    elif pinged:
                        return
                    else:
                        await self._ask(listener.ping())
                        pinged = True

    async def plan_records(self, policy_keys: Sequence[str]) -> list[bytes | None]:
        return await self._read_all(keys.POLICY, policy_keys)

    async def slices(self, policy_keys: Sequence[str]) -> list[bytes | None]:
        return await self._read_all(keys.SLICE, policy_keys)

    async def tables(self, table_keys: Sequence[str]) -> list[bytes | None]:
        return await self._read_all(keys.TABLE, table_keys)

    async def absent_policies(self, policy_keys: Sequence[str]) -> set[str]:
        """Those of some distinct ids that name no policy."""
        names = [keys.POLICY + policy_key for policy_key in policy_keys]
        if not names or await self._ask(self._redis.exists(*names)) == len(names):
            return set()
        pipeline = self._redis.pipeline(transaction=False)
        for name in names:
            pipeline.exists(name)
        found = await self._ask(pipeline.execute())
        return {
            policy_key for policy_key, there in zip(policy_keys, found, strict=True) if not there
        }

    async def delete_policy(self, policy_key: str) -> bool:
        """Remove a plan, its slice and every job that holds it. False if there was neither."""
        reply = await self.run("delete_policy", policy_key=policy_key)
        if isinstance(reply, bytes):
            raise PolicyInUseError(
                f"This is the policy of the client {reply.decode()}. Delete that client, or give "
                "it another plan first."
            )
        return bool(reply)

    async def list_policies(
        self, tenant: str, label: str | None, after: str, limit: int
    ) -> list[ListedPolicy]:
        """In the order of their ids."""
        if tenant == keys.DEFAULT_TENANT and not after:
            with contextlib.suppress(WritesRefusedError):
                while not await self.run("list_earlier_policies"):
                    pass
        wanted = {"tenant": tenant, "label": label, "after": after}
        return [
            ListedPolicy(
                policy_id.decode(),
                None if text is None else text.decode(),
                datetime.fromtimestamp(ending / 1000, UTC) if ending else None,
            )
            for policy_id, text, ending in await self.run(
                "list_policies", Mode.READ, limit=limit, **wanted
            )
        ]

    async def workers(self) -> dict[Lane, int]:
        """How many worker processes are ready in each lane."""
        names = await self.run("workers", Mode.READ)
        ready = Counter(Node.from_name(name).lane for name in names)
        return {lane: ready[lane] for lane in LANES}

    async def follow_master(self) -> None:
        """Leave a master that has been replaced. Under Sentinel, it may not know that yet."""
        if isinstance(pool := self._redis.connection_pool, SentinelConnectionPool):
            before: object = pool.master_address
            if await self._ask(pool.get_master_address()) != before:  # type: ignore[no-untyped-call]
                await self._reconnect()
        await self.check_writes()

    async def check_writes(self) -> None:
        """Raise the reason why the server takes no writes, if there is one."""
        await self.run("workers")

    async def add_counts(self, counts: dict[str, float]) -> None:
        await self.run("add_counts", counts=scripts.encode_counts(counts))

    async def statistics(self) -> Statistics:
        pipeline = self._redis.pipeline(transaction=False)
        pipeline.hgetall(keys.METRICS)
        pipeline.zcard(keys.RUNNING)
        for lane in LANES:
            pipeline.zcard(keys.QUEUED + lane)
        counts, running, *queued = await self._ask(pipeline.execute())
        return Statistics(
            {field.decode(): float(amount) for field, amount in counts.items()},
            dict(zip(LANES, queued, strict=True)),
            running,
        )

    async def _note_unpublished(self, task: Task) -> None:
        await self.run("mark_unpublished", id=task.job_id)

    async def _read_all(self, prefix: str, names: Sequence[str]) -> list[bytes | None]:
        if not names:
            return []
        return list(await self._ask(self._redis.mget([prefix + name for name in names])))

    async def run(
        self, operation: str, mode: Mode = Mode.WRITE, /, **named: Argument | None
    ) -> Any:
        """One of the Lua script's operations. An argument that is None is left out."""
        script, arguments = self._scripts[mode], scripts.call_arguments(operation, named)
        with contextlib.suppress(ReadOnlyStoreError):  # a new connection may reach the new master
            return await self._ask(script(args=arguments))
        return await self._ask(script(args=arguments))

    async def _ask(self, command: Awaitable[Any]) -> Any:
        try:
            with store_errors():
                async with asyncio.timeout(TIMEOUT_SECONDS):
                    return await command
        except StoreError as error:
            if isinstance(error, ReadOnlyStoreError) or str(error) == NOT_IN_TIME:
                await self._reconnect()
            raise

    async def _reconnect(self) -> None:
        """After a failover every connection leads to the same wrong place, and reads would work."""
        self._reconnections += 1
        self._publisher.reconnect()
        with store_errors():
            await self._redis.connection_pool.update_active_connections_for_reconnect()  # type: ignore[no-untyped-call]
            await self._redis.connection_pool.disconnect(inuse_connections=False)


def job_arguments(submission: Submission, request_id: str) -> dict[str, Any]:
    fields = submission._asdict()
    owner = fields.pop("owner")._asdict()
    return {"id": uuid.uuid4().hex, "request_id": request_id, **fields, **owner}


def accepted_job(reply: Any) -> Job:
    if not reply:
        raise QueueFullError("Too many jobs are waiting. Try again shortly.")
    if reply == b"outdated":
        raise OutdatedError("The client keeps changing. Try again shortly.")
    return Job.from_reply(reply)


def _in_parts(items: Sequence[_Item]) -> Iterator[Sequence[_Item]]:
    return (items[at : at + _KEYS_AT_ONCE] for at in range(0, len(items), _KEYS_AT_ONCE))


def _job(reply: Any) -> Job | None:
    return Job.from_reply(reply) if reply else None
