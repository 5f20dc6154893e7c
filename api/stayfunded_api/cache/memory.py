"""The slices and whole tables that this process holds, and how it reads them from Redis."""

import asyncio
from collections.abc import AsyncIterator, Iterable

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

_MOST_POLICIES = 1024


class Memory:
    def __init__(self, settings: Settings, store: ApiStore, tally: Tally) -> None:
        self._store = store
        self._tally = tally
        half = settings.api_cache_mb * MEGABYTE / 2
        self.slices: LRUCache[str, Slice] = LRUCache(half, lambda kept: kept.nbytes)
        self.tables: LRUCache[str, Table] = LRUCache(half, lambda table: table.nbytes)
        self._policies: dict[Slice, Policy] = {}  # making one costs more than a look-up
        self._unpacking = asyncio.Lock()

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

    async def read_tables(self, table_keys: Iterable[str]) -> AsyncIterator[tuple[str, Table]]:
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
        if stored is None:
            return decode_table(stored, self._tally)
        # One at a time, so that all the requests that waited for one table unpack it once.
        async with self._unpacking:
            if table := self.tables.get(key):
                return table
            if len(stored) > _MOST_BYTES_ON_THE_LOOP:
                counts = Tally()
                table = await asyncio.to_thread(decode_table, stored, counts)
                self._tally.add(counts)
            else:
                table = decode_table(stored, self._tally)
                await asyncio.sleep(0)
            if table and table.nbytes <= self.tables.maxsize:
                self.tables[key] = table
                self._policies.clear()  # or they would hold on to the tables that have made way
            return table
