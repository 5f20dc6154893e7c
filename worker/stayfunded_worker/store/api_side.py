"""The store as the API uses it. Every call ends, well or in a `StoreError`, within the timeout."""

import asyncio
import uuid
from collections.abc import AsyncIterator, Awaitable, Sequence
from typing import Any, NamedTuple

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError

from stayfunded_worker.settings import Settings
from stayfunded_worker.store import keys, scripts
from stayfunded_worker.store.errors import QueueFullError, StoreFullError, store_errors
from stayfunded_worker.store.keys import LANES, Lane
from stayfunded_worker.store.records import Job, Submission, Success
from stayfunded_worker.store.scripts import Argument

# No request holds a connection while it waits for a job, so a few serve any number.
_CONNECTIONS = 32


class Statistics(NamedTuple):
    counts: dict[str, float]
    queued: dict[Lane, int]
    running: int


class ApiStore:
    def __init__(self, settings: Settings) -> None:
        pool = BlockingConnectionPool.from_url(
            settings.required_redis_url(),
            max_connections=_CONNECTIONS,
            timeout=None,
            socket_timeout=None,  # `_ask` bounds the whole call instead
            socket_connect_timeout=scripts.TIMEOUT_SECONDS,
            protocol=2,
            # A pooled connection may date from before a restart. Every call is safe to repeat.
            retry=Retry(NoBackoff(), 1, (RedisConnectionError,)),
        )
        self._redis = Redis.from_pool(pool)
        self._database = int(pool.connection_kwargs.get("db", 0))
        self._script, self._script_if_room = (
            self._redis.register_script(
                scripts.script_source(settings, self._database, when_full=when_full)
            )
            for when_full in (True, False)
        )

    async def close(self) -> None:
        await self._redis.aclose()

    async def submit(
        self, submission: Submission, request_id: str, success: Success | None = None
    ) -> Job:
        """The job of an equal request, or a new one: queued, or already ended in `success`."""
        named = _job_arguments(submission, request_id)
        if success:
            named |= scripts.success_arguments(success)
        try:
            reply = await self._ask(
                self._script_if_room(args=scripts.call_arguments("submit", named))
            )
        except StoreFullError:
            reply = await self._run("share", fingerprint=named["fingerprint"], kind=named["kind"])
            if not reply:
                raise
        if not reply:
            raise QueueFullError("Too many jobs are waiting. Try again shortly.")
        return Job.from_reply(reply)

    async def rebuild(self, submission: Submission, request_id: str) -> Job | None:
        """A job that stores a lost table again, or None if the policy has been deleted."""
        return _job(await self._run("rebuild", **_job_arguments(submission, request_id)))

    async def job(self, job_id: str) -> Job | None:
        return _job(await self._run("read", id=job_id))

    async def cancel(self, job_id: str) -> Job | None:
        return _job(await self._run("cancel", id=job_id))

    async def endings(self) -> AsyncIterator[str]:
        """The id of each job as it ends, until the connection is lost."""
        with store_errors():
            async with self._redis.pubsub() as listener:
                await self._ask(listener.subscribe(keys.channel(keys.ENDINGS, self._database)))
                pinged = False
                while True:
                    if message := await listener.get_message(timeout=scripts.PING_SECONDS):
                        pinged = False
                        if message["type"] == "message":
                            yield message["data"].decode()
                    elif pinged:
                        return
                    else:
                        await self._ask(listener.ping())
                        pinged = True

    async def plan_records(self, policy_ids: Sequence[str]) -> list[bytes | None]:
        return await self._read_all(keys.POLICY, policy_ids)

    async def tables(self, table_keys: Sequence[str]) -> list[bytes | None]:
        return await self._read_all(keys.TABLE, table_keys)

    async def absent_policies(self, policy_ids: Sequence[str]) -> set[str]:
        """Those of some distinct ids that name no policy."""
        names = [keys.POLICY + policy_id for policy_id in policy_ids]
        if not names or await self._ask(self._redis.exists(*names)) == len(names):
            return set()
        pipeline = self._redis.pipeline(transaction=False)
        for name in names:
            pipeline.exists(name)
        found = await self._ask(pipeline.execute())
        return {policy_id for policy_id, there in zip(policy_ids, found, strict=True) if not there}

    async def delete_policy(self, policy_id: str) -> bool:
        """Remove a plan and every job that holds it. False if there was neither."""
        return bool(await self._run("delete_policy", policy_id=policy_id))

    async def workers(self) -> dict[Lane, int]:
        """How many worker processes are ready in each lane."""
        channels = [keys.channel(keys.PRESENCE + lane, self._database) for lane in LANES]
        listeners = await self._ask(self._redis.pubsub_numsub(*channels))
        return {lane: count for lane, (_, count) in zip(LANES, listeners, strict=True)}

    async def ping(self) -> None:
        await self._ask(self._redis.ping())

    async def add_counts(self, counts: dict[str, float]) -> None:
        await self._run("add_counts", counts=scripts.encode_counts(counts))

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

    async def _read_all(self, prefix: str, names: Sequence[str]) -> list[bytes | None]:
        if not names:
            return []
        return list(await self._ask(self._redis.mget([prefix + name for name in names])))

    async def _run(self, operation: str, **named: Argument) -> Any:
        return await self._ask(self._script(args=scripts.call_arguments(operation, named)))

    async def _ask(self, command: Awaitable[Any]) -> Any:
        with store_errors():
            try:
                async with asyncio.timeout(scripts.TIMEOUT_SECONDS):
                    return await command
            except TimeoutError:
                # After a failover the idle connections are as dead, and each would cost a request.
                await self._redis.connection_pool.disconnect(inuse_connections=False)
                raise


def _job_arguments(submission: Submission, request_id: str) -> dict[str, Argument]:
    return {"id": uuid.uuid4().hex, "request_id": request_id, **submission._asdict()}


def _job(reply: Any) -> Job | None:
    return Job.from_reply(reply) if reply else None
