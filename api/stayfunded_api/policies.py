"""Stored policies, as the routes use them."""

import asyncio
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

from stayfunded.plans.plan import Plan
from stayfunded.policy.policy import Allocation, LookUps, Policy
from stayfunded.policy.table import Table
from stayfunded_api.cache.errors import no_such_policy
from stayfunded_api.cache.existence import ExistenceCheck
from stayfunded_api.cache.fetch import PolicyFetch, Reader, Sources
from stayfunded_api.cache.memory import Memory
from stayfunded_api.cache.upkeep import Query, Upkeep
from stayfunded_api.problems import ApiError
from stayfunded_api.waiting import JobWatcher
from stayfunded_store.api_store import ApiStore
from stayfunded_store.cache.slices import NotKeptError
from stayfunded_store.metrics import TABLE_READS, Tally
from stayfunded_store.records import decode_plan
from stayfunded_store.settings import Settings

POLICY_ID = re.compile(r"[0-9a-f]{32}")

_Answer = TypeVar("_Answer")


class Policies:
    def __init__(
        self, settings: Settings, store: ApiStore, watcher: JobWatcher, tally: Tally
    ) -> None:
        self._store = store
        self._tally = tally
        self._existence = ExistenceCheck(store)
        self._patience = settings.rebuild_wait_seconds
        self._memory = Memory(settings, store, tally)
        self.upkeep = Upkeep(store, self._memory)
        self._sources = Sources(store, self._memory, self.upkeep, watcher, tally)

    def remembered(self, policy_id: str, query: Query) -> Allocation | None:
        """The answer, if memory has it. The policy may have been deleted since."""
        try:
            kept = self._memory.slices[policy_id]
            policy = self._memory.fullest(kept)
            allocation = policy.allocation(**query)
        except (KeyError, NotKeptError):
            return None
        self._tally.count(TABLE_READS, "memory", "hit")
        self.upkeep.note(policy_id, kept, (query,))
        if policy is not kept:
            self.upkeep.note_table(kept.table_key)
        return allocation

    def exists(self, policy_id: str) -> asyncio.Future[bool]:
        return self._existence.exists(policy_id)

    async def read_many(
        self, readers: Mapping[str, Reader], request_id: str, *, by_batch: bool
    ) -> dict[str, ApiError]:
        """Give each reader its policy, or else say why there is none."""
        well_formed = {name: each for name, each in readers.items() if POLICY_ID.fullmatch(name)}
        reading = PolicyFetch(
            self._sources, well_formed, request_id, patience=self._patience, by_batch=by_batch
        )
        return dict.fromkeys(readers.keys() - well_formed, no_such_policy()) | await reading.run()

    async def read(
        self,
        policy_id: str,
        ask: Callable[[LookUps], _Answer | None],
        request_id: str,
        queries: Sequence[Query] = (),
    ) -> _Answer:
        """What `ask` makes of the policy's slice, or of its whole table if that is not enough."""
        reader = _Question(ask, queries)
        errors = await self.read_many({policy_id: reader}, request_id, by_batch=False)
        if reader.answer is None:
            raise errors[policy_id]
        return reader.answer

    async def whole(self, policy_id: str, request_id: str) -> Policy:
        return await self.read(
            policy_id, lambda policy: policy if isinstance(policy, Policy) else None, request_id
        )

    async def cached_table(self, table_key: str) -> Table | None:
        found = [table async for _, table in self._memory.read_tables([table_key])]
        if found:
            self.upkeep.note_table(table_key)
        return found[0] if found else None

    async def plan(self, policy_id: str) -> Plan:
        if POLICY_ID.fullmatch(policy_id):
            (record,) = await self._store.plan_records([policy_id])
            if record:
                return decode_plan(record)
        raise no_such_policy()

    async def delete(self, policy_id: str) -> None:
        self._memory.slices.pop(policy_id, None)
        if not await self._store.delete_policy(policy_id):
            raise no_such_policy()


class _Question(Generic[_Answer]):
    def __init__(self, ask: Callable[[LookUps], _Answer | None], queries: Sequence[Query]) -> None:
        self.queries = queries
        self.answer: _Answer | None = None
        self._ask = ask

    async def read(self, policy: LookUps) -> bool:
        try:
            self.answer = self._ask(policy)
        except NotKeptError:
            return False
        return self.answer is not None
