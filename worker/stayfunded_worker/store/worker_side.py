"""The store as workers use it. Every call raises `StoreError` if Redis cannot answer."""

from typing import Any, NoReturn, cast

import orjson
from redis import Redis
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.retry import Retry

from stayfunded_worker.settings import Settings
from stayfunded_worker.store import keys, scripts
from stayfunded_worker.store.errors import store_errors
from stayfunded_worker.store.keys import Lane
from stayfunded_worker.store.records import Claim, Success
from stayfunded_worker.store.scripts import Argument


class WorkerStore:
    def __init__(self, settings: Settings, worker: str) -> None:
        """`worker` names this process on the jobs that it holds."""
        self._worker = worker
        self._last_sweep = 0  # by the server's clock
        self._redis = Redis.from_url(
            settings.required_redis_url(),
            socket_timeout=scripts.TIMEOUT_SECONDS,
            socket_connect_timeout=scripts.TIMEOUT_SECONDS,
            protocol=2,
            retry=Retry(NoBackoff(), 1, (RedisConnectionError,)),
        )
        self._database = int(self._redis.get_connection_kwargs().get("db", 0))
        self._script = self._redis.register_script(
            scripts.script_source(settings, self._database, when_full=True)
        )

    def close(self) -> None:
        self._redis.close()

    def claim(self, lane: Lane) -> Claim | None:
        reply = self._run("claim", lane=lane, worker=self._worker)
        return Claim.from_reply(reply) if reply else None

    def renew(self, job_id: str, progress: float) -> bool:
        """Extend the lease. False if the job was canceled, removed or given to another worker."""
        return bool(self._run("renew", id=job_id, worker=self._worker, progress=progress))

    def succeed(self, job_id: str, success: Success, counts: dict[str, float]) -> bool:
        """Store the outcome. False if it is no longer wanted."""
        named = scripts.success_arguments(success)
        return bool(self._run("succeed", id=job_id, counts=scripts.encode_counts(counts), **named))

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

    def hand_back(self, job_id: str) -> None:
        self._run("hand_back", id=job_id, worker=self._worker)

    def release(self, dead_worker: str) -> list[str]:
        """Retry the job of a worker that has died. Gives its id, if there was one."""
        return [job_id.decode() for job_id in self._run("release", worker=dead_worker)]

    def sweep(self) -> list[str]:
        """Do all that is due. Gives the ids of the jobs whose lease had run out."""
        self._last_sweep, retried = self._run("sweep", last_sweep=self._last_sweep)
        return [job_id.decode() for job_id in retried]

    def table(self, table_key: str) -> bytes | None:
        with store_errors():
            return cast(bytes | None, self._redis.get(keys.TABLE + table_key))

    def memory_settings(self) -> tuple[int, str]:
        """The server's memory limit, 0 if it has none, and its eviction policy."""
        with store_errors():
            memory = self._redis.info("memory")
        return int(memory.get("maxmemory", 0)), str(memory.get("maxmemory_policy", ""))

    def stay_present(self, lane: Lane) -> NoReturn:
        """Count as a ready worker until the connection is lost, as it is when the process dies."""
        with store_errors(), self._redis.pubsub() as listener:
            listener.subscribe(keys.channel(keys.PRESENCE + lane, self._database))
            silences = 0
            while silences < 2:  # the first is met with a ping, so the second means no reply
                if silences:
                    listener.ping()
                silences = 0 if listener.get_message(timeout=scripts.PING_SECONDS) else silences + 1
            raise TimeoutError

    def _run(self, operation: str, **named: Argument) -> Any:
        with store_errors():
            return self._script(args=scripts.call_arguments(operation, named))
