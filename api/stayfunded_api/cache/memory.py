"""The slices and whole tables that this process holds, and how it reads them from Redis."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Iterable

from cachetools import LRUCache

from stayfunded.plans.translate import translate
from stayfunded.policy.policy import LookUps, Policy
from stayfunded.policy.table import Table
from stayfunded_api.limits import MEGABYTE
from stayfunded_store.api_store import ApiStore
from stayfunded_store.cache.slices import Slice
from stayfunded_store.keys import tenant_of
from stayfunded_store.metrics import TABLE_READS, Tally
from stayfunded_store.records import decode_plan, decode_slice, decode_table
from stayfunded_store.settings import Settings

# A larger table is unpacked in a thread, so that look-ups do not wait for it.
_MOST_BYTES_ON_THE_LOOP = 100_000

# Larger ones take turns, since unpacking takes several times a table's memory.
_LARGE_BYTES = 4 * MEGABYTE

_MOST_POLICIES = 1024


class Memory:
    def __init__(self, settings: Settings, store: ApiStore, tally: Tally) -> None:
        self._store = store
        self._tally = tally
        half = settings.api_cache_mb * MEGABYTE / 2
        self.slices: LRUCache[str, Slice] = LRUCache(half, lambda kept: kept.nbytes)
        self.tables: LRUCache[str, Table] = LRUCache(half, lambda table: table.nbytes)
        self._policies: dict[Slice, Policy] = {}  # making one costs more than a look-up
        self._unpacking: dict[str, asyncio.Task[Table | None]] = {}
        self._one_large_table = asyncio.Lock()

    def fullest(self, kept: Slice) -> LookUps:
        """The whole of a slice's policy if that is here, and else the slice."""
        if kept.table_key not in self.tables:
            return kept
        table = self.tables[kept.table_key]
        if not (policy := self._policies.get(kept)):
            if len(self._policies) == _MOST_POLICIES:
                self._policies.clear()
            policy = self._policies[kept] = Policy(table, kept.terms)
        return policy

    def remember(self, policy_key: str, kept: Slice) -> None:
        if kept.nbytes <= self.slices.maxsize:
            self.slices[policy_key] = kept

    async def read_slices(self, policy_keys: list[str]) -> dict[str, Slice]:
        """As Redis has them, or empty where it has none. Deleted policies are left out."""
        found, lost = {}, []
        for policy_key, stored in zip(
            policy_keys, await self._store.slices(policy_keys), strict=True
        ):
            if kept := decode_slice(stored, self._tally):
                found[policy_key] = kept
            else:
                lost.append(policy_key)
        for policy_key, record in zip(lost, await self._store.plan_records(lost), strict=True):
            if record:
                problem, terms = translate(decode_plan(record))
                found[policy_key] = Slice.empty(problem, terms, tenant_of(policy_key))
                await asyncio.sleep(0)
        for policy_key, kept in found.items():
            self.remember(policy_key, kept)
        return found

    async def read_tables(
        self, table_keys: Iterable[str]
    ) -> AsyncGenerator[tuple[str, Table], None]:
        """Those of some whole tables that can be had without a solve, one at a time."""
        missing = []
        for key in table_keys:
            table = self.tables.get(key)
            self._tally.count(TABLE_READS, "memory", "hit" if table else "miss")
            if table:
                yield key, table
            else:
                missing.append(key)
        for key, stored in zip(missing, await self._store.tables(missing), strict=True):
            if table := await self._unpack(key, stored):
                yield key, table

    async def _unpack(self, key: str, stored: bytes | None) -> Table | None:
        if table := self.tables.get(key):  # another request has just unpacked it
            return table
        if stored is None or len(stored) <= _MOST_BYTES_ON_THE_LOOP:
            table = self._keep(key, decode_table(stored, self._tally))
            if table:
                await asyncio.sleep(0)
            return table
        # All the requests that want one table share its unpacking, and no others wait for it.
        if key not in self._unpacking:
            self._unpacking[key] = asyncio.create_task(self._unpack_in_thread(key, stored))
        return await asyncio.shield(self._unpacking[key])

    async def _unpack_in_thread(self, key: str, stored: bytes) -> Table | None:
        counts, is_large = Tally(), len(stored) > _LARGE_BYTES
        try:
            async with self._one_large_table if is_large else contextlib.nullcontext():
                return self._keep(key, await asyncio.to_thread(decode_table, stored, counts))
        finally:
            self._tally.add(counts)
            del self._unpacking[key]

    def _keep(self, key: str, table: Table | None) -> Table | None:
        if table and table.nbytes <= self.tables.maxsize:
            self.tables[key] = table
            self._policies.clear()  # or they would hold on to the tables that have made way
        return table
