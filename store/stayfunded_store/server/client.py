"""A blocking client with the script. Every call raises `StoreError` if Redis cannot answer."""

from typing import Any

from redis.sentinel import SentinelConnectionPool

from stayfunded_store.errors import ReadOnlyStoreError, store_errors
from stayfunded_store.server import rights, scripts
from stayfunded_store.server.connections import blocking_client
from stayfunded_store.server.scripts import Argument, Mode
from stayfunded_store.settings import Settings


class BlockingClient:
    def __init__(self, settings: Settings) -> None:
        self.address = settings.redis_address()
        self.redis = blocking_client(self.address)
        self._scripts = {
            mode: self.redis.register_script(scripts.script_source(settings, mode)) for mode in Mode
        }

    def close(self) -> None:
        self.redis.close()

    def run(self, operation: str, mode: Mode = Mode.WRITE, /, **named: Argument | None) -> Any:
        try:
            with store_errors():
                return self._scripts[mode](args=scripts.call_arguments(operation, named))
        except ReadOnlyStoreError:
            self.redis.connection_pool.disconnect(inuse_connections=False)
            raise

    def follow_master(self) -> object:
        """Leave a master that Sentinel has replaced, which may not know it for some seconds.

        Gives the master's address, or None where there is no Sentinel.
        """
        if isinstance(pool := self.redis.connection_pool, SentinelConnectionPool):
            with store_errors():
                return pool.get_master_address()  # type: ignore[no-untyped-call]
        return None

    def may_broadcast(self) -> bool:
        """Whether the ACL allows what Celery's remote control and events need."""
        control, events = rights.celery_channels(self.address.database)
        return bool(self.run("may_broadcast", control=control, events=events))
