"""Stored policies, as the routes use them."""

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
from stayfunded_api.trace import Trace
from stayfunded_api.waiting import JobWatcher
from stayfunded_store.api_store import ApiStore
from stayfunded_store.cache.columns import Column
from stayfunded_store.cache.slices import NotKeptError, Slice
from stayfunded_store.keys import scoped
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
        self.existence = ExistenceCheck(store)
        self._patience = settings.rebuild_wait_seconds
        self._memory = Memory(settings, store, tally)
        self.upkeep = Upkeep(store, self._memory)
        self._sources = Sources(store, self._memory, self.upkeep, watcher, tally)

    def remembered(self, policy_key: str, query: Query) -> Allocation | None:
        """The answer, if memory has it. The policy may have been deleted since."""
        try:
            kept = self._memory.slices[policy_key]
            policy = self._memory.fullest(kept)
            allocation = policy.allocation(**query)
        except (KeyError, NotKeptError):
            return None
        self._tally.count(TABLE_READS, "memory", "hit")
        self.upkeep.note(policy_key, kept, (query,))
        if policy is not kept:
            self.upkeep.note_table(kept.table_key)
        return allocation

    async def read_many(
        self, readers: Mapping[str, Reader], trace: Trace, *, by_batch: bool
    ) -> dict[str, ApiError]:
        """Give each reader the policy whose id it is under, or else say why there is none."""
        ids = {scoped(trace.tenant, name): name for name in readers if POLICY_ID.fullmatch(name)}
        by_key = {key: readers[policy_id] for key, policy_id in ids.items()}
        fetch = PolicyFetch(
            self._sources, by_key, trace.request_id, patience=self._patience, by_batch=by_batch
        )
        errors = dict.fromkeys(readers.keys() - ids.values(), no_such_policy())
        return errors | {ids[key]: error for key, error in (await fetch.run()).items()}

    async def read(
        self,
        policy_id: str,
        ask: Callable[[LookUps], _Answer | None],
        trace: Trace,
        queries: Sequence[Query] = (),
    ) -> _Answer:
        """What `ask` makes of the policy's slice, or of its whole table if that is not enough."""
        reader = _Question(ask, queries)
        errors = await self.read_many({policy_id: reader}, trace, by_batch=False)
        if reader.answer is None:
            raise errors[policy_id]
        return reader.answer

    async def look_up(self, policy_id: str, query: Query, trace: Trace) -> Allocation:
        return await self.read(policy_id, lambda it: it.allocation(**query), trace, [query])

    async def column(self, policy_id: str, query: Query, trace: Trace) -> Policy | Column:
        """What has every period for the query's `alive`, `taken` and `current`."""

        def ask(policy: LookUps) -> Policy | Column | None:
            if isinstance(policy, Slice):
                policy.place_for(0, query)  # refuses an unknown name before any solve
            return policy if isinstance(policy, Policy | Column) else None

        return await self.read(policy_id, ask, trace, [query])

    async def cached_table(self, table_key: str) -> Table | None:
        found = [table async for _, table in self._memory.read_tables([table_key])]
        if found:
            self.upkeep.note_table(table_key)
        return found[0] if found else None

    async def plan(self, policy_id: str, trace: Trace) -> Plan:
        (record,) = await self._store.plan_records([_key_of(policy_id, trace)])
        if not record:
            raise no_such_policy()
        return decode_plan(record)

    async def delete(self, policy_id: str, trace: Trace) -> None:
        self._memory.slices.pop(key := _key_of(policy_id, trace), None)
        if not await self._store.delete_policy(key):
            raise no_such_policy()


def _key_of(policy_id: str, trace: Trace) -> str:
    if not POLICY_ID.fullmatch(policy_id):
        raise no_such_policy()
    return scoped(trace.tenant, policy_id)


class _Question(Generic[_Answer]):
    def __init__(self, ask: Callable[[LookUps], _Answer | None], queries: Sequence[Query]) -> None:
        self.queries = self.still_wanted = queries
        self.answer: _Answer | None = None
        self._ask = ask

    async def read(self, policy: LookUps) -> bool:
        try:
            self.answer = self._ask(policy)
        except NotKeptError:
            return False
        return self.answer is not None
