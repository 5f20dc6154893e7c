"""What one API process shares between its requests."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import cast

from starlette.requests import Request

from stayfunded_api.policies import Policies
from stayfunded_api.trace import trace_of
from stayfunded_api.waiting import JobWatcher
from stayfunded_store.api_store import ApiStore
from stayfunded_store.book_store import BookStore
from stayfunded_store.errors import StoreError
from stayfunded_store.heartbeat import Heartbeat
from stayfunded_store.metrics import Tally
from stayfunded_store.server.checks import ServerCheck
from stayfunded_store.server.client import BlockingClient
from stayfunded_store.settings import Settings

# How far another API process's counts can lag in /metrics.
_FLUSH_SECONDS = 1.0


class Service:
    def __init__(self, settings: Settings, heartbeat: Heartbeat) -> None:
        self._heartbeat = heartbeat
        self.tally = Tally()
        self.settings = settings
        self.store = ApiStore(settings)
        self.watcher = JobWatcher(self.store)
        self.policies = Policies(settings, self.store, self.watcher, self.tally)

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        tasks = [
            asyncio.create_task(self.watcher.listen()),
            asyncio.create_task(self.policies.upkeep.run()),
            asyncio.create_task(self._flush_ever()),
            asyncio.create_task(self._check_server()),
            asyncio.create_task(self._beat_ever()),
        ]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            with contextlib.suppress(StoreError):
                await self.flush_counts()
                await self.policies.upkeep.catch_up()
            await self.store.close()

    async def flush_counts(self) -> None:
        if self.tally:
            # Counts are sent only once, since a call that times out may still be carried out. The
            # check keeps them here for as long as Redis is away or refuses writes.
            await self.store.check_writes()
            await self.store.add_counts(self.tally.take())

    async def _flush_ever(self) -> None:
        while True:
            await asyncio.sleep(_FLUSH_SECONDS)
            with contextlib.suppress(StoreError):
                await self.store.follow_master()
                await self.flush_counts()

    async def _beat_ever(self) -> None:
        while True:
            self._heartbeat.beat()
            await asyncio.sleep(_FLUSH_SECONDS)

    async def _check_server(self) -> None:
        with contextlib.closing(BlockingClient(self.settings)) as client:
            server_check = ServerCheck(client)
            while not await asyncio.to_thread(server_check.run):  # noqa: ASYNC110
                await asyncio.sleep(_FLUSH_SECONDS)


def book_of(request: Request) -> BookStore:
    return BookStore(service_of(request).store, trace_of(request.scope).tenant)


def service_of(request: Request) -> Service:
    # Not a FastAPI dependency: resolving those costs more than a look-up.
    return cast(Service, request.app.state.service)
