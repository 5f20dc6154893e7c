"""One request's way through the caches: memory, slices, whole tables or columns, then rebuilds."""

import asyncio
import contextlib
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import orjson

from stayfunded.policy.policy import LookUps, Policy
from stayfunded_api.cache.errors import no_such_policy, no_table, rebuild_failed
from stayfunded_api.cache.memory import Memory
from stayfunded_api.cache.upkeep import Query, Upkeep
from stayfunded_api.problems import ApiError
from stayfunded_api.waiting import JobWatcher
from stayfunded_store.api_store import ApiStore, BackoffError
from stayfunded_store.cache.columns import Column, column_key
from stayfunded_store.cache.slices import Slice
from stayfunded_store.metrics import TABLE_READS, Tally
from stayfunded_store.records import RebuildOrder
from stayfunded_store.submissions import rebuild_fingerprint

# Policies are fetched this many at a time, which bounds what is held beyond the cache.
_POLICIES_AT_ONCE = 250

# Enough that no process waits for its next rebuild, and few enough that new work soon has a turn.
_REBUILDS_PER_PROCESS = 4

# A request that lacks more tables is rebalancing, and will not be back for other years.
_FEW_TABLES = 16

# Of one table, in one rebuild. A request that wants more has them after further rebuilds.
_MOST_COLUMNS = 64


class Reader(Protocol):
    """What a request wants of one policy."""

    @property
    def queries(self) -> Sequence[Query]:
        """Its look-ups, if it has any."""

    @property
    def still_wanted(self) -> Sequence[Query]:
        """Those of them that have no answer yet."""

    async def read(self, policy: LookUps) -> bool:
        """Take what this can give. True once nothing more is wanted."""


class Sources(NamedTuple):
    store: ApiStore
    memory: Memory
    upkeep: Upkeep
    watcher: JobWatcher
    tally: Tally


class PolicyFetch:
    def __init__(
        self,
        sources: Sources,
        readers: Mapping[str, Reader],
        request_id: str,
        *,
        patience: float,
        by_batch: bool,
    ) -> None:
        self._store, self._memory, self._upkeep, self._watcher, self._tally = sources
        self._readers = readers
        self._request_id = request_id
        self._patience = patience
        self._by_batch = by_batch
        self._errors: dict[str, ApiError] = {}

    async def run(self) -> dict[str, ApiError]:
        """Gives the reason for each policy whose reader is left wanting."""
        policy_keys = list(self._readers)
        lost: dict[str, Slice] = {}
        for first in range(0, len(policy_keys), _POLICIES_AT_ONCE):
            wanting = await self._from_memory(policy_keys[first : first + _POLICIES_AT_ONCE])
            lost |= await self._from_redis(wanting)
        if lost:
            await self._rebuild_all(lost)
        return self._errors

    async def _from_memory(self, policy_keys: list[str]) -> list[str]:
        """Gives the ids that are still wanted."""
        memory, wanting = self._memory, []
        absent = await self._store.absent_policies(policy_keys)
        for policy_key in policy_keys:
            if policy_key in absent:
                memory.slices.pop(policy_key, None)
                self._errors[policy_key] = no_such_policy()
            elif (kept := memory.slices.get(policy_key)) and await self._offer(
                policy_key, kept, memory.fullest(kept)
            ):
                self._tally.count(TABLE_READS, "memory", "hit")
            else:
                wanting.append(policy_key)
        return wanting

    async def _from_redis(self, policy_keys: list[str]) -> dict[str, Slice]:
        """Gives the slices of the policies that need a solve."""
        if not policy_keys:
            return {}
        slices, lacking = await self._memory.read_slices(policy_keys), {}
        for policy_key in policy_keys:
            if not (kept := slices.get(policy_key)):
                self._errors[policy_key] = no_such_policy()
            elif not await self._offer(policy_key, kept, kept):
                lacking[policy_key] = kept
            elif len(self._readers) > _POLICIES_AT_ONCE:
                # A pass over a book reads each once, and is faster in memory that it uses again.
                kept.close_chunks()
        sharers = _by_table(lacking)
        async for table_key, table in self._memory.read_tables(sharers):
            for policy_key in sharers[table_key]:
                kept = lacking.pop(policy_key)
                await self._offer(policy_key, kept, Policy(table, kept.terms))
        return {
            key: kept for key, kept in lacking.items() if not await self._from_columns(key, kept)
        }

    async def _from_columns(self, policy_key: str, kept: Slice) -> bool:
        """Whether these, which stand in for a very large table, gave all that was wanted."""
        wanted = {column_key(kept.table_key, *it): it for it in self._columns(policy_key, kept)}
        async with contextlib.aclosing(self._memory.read_tables(wanted)) as columns:
            async for key, table in columns:
                self._upkeep.note_table(key)
                if await self._offer(policy_key, kept, Column(kept, *wanted[key], table)):
                    return True
        return False

    def _columns(self, policy_key: str, kept: Slice) -> list[tuple[int, int]]:
        if kept.shape == (1, 1):
            return []
        return kept.columns_of(self._readers[policy_key].still_wanted)[:_MOST_COLUMNS]

    async def _offer(self, policy_key: str, kept: Slice, policy: LookUps) -> bool:
        reader = self._readers[policy_key]
        if not await reader.read(policy):
            return False
        self._upkeep.note(policy_key, kept, reader.queries, by_batch=self._by_batch)
        if isinstance(policy, Policy):
            self._upkeep.note_table(kept.table_key)
        return True

    async def _rebuild_all(self, lost: dict[str, Slice]) -> None:
        deadline, sharers = time.monotonic() + self._patience, _by_table(lost)
        groups = ({name: lost[name] for name in names} for names in sharers.values())
        exploring = len(sharers) <= _FEW_TABLES
        processes = 1 if len(sharers) == 1 else (await self._store.workers())["solves"]
        tasks = [
            asyncio.create_task(self._rebuild_each(groups, deadline, exploring=exploring))
            for _ in range(min(len(sharers), max(processes * _REBUILDS_PER_PROCESS, _FEW_TABLES)))
        ]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()

        # The workers go on with the rest, behind all other work, so that asking again gets further.
        rest, error = {name: kept for group in groups for name, kept in group.items()}, no_table()
        self._errors.update(dict.fromkeys(rest, error))
        orders = [self._order(name, kept, whole=False) for name, kept in rest.items()]
        await self._store.plan_moves([order for order in orders if not order.whole], 0)

    async def _rebuild_each(
        self, groups: Iterator[dict[str, Slice]], deadline: float, *, exploring: bool
    ) -> None:
        for lost in groups:
            await self._rebuild(lost, deadline, whole=exploring or len(lost) > 1)
            if self._is_past(deadline):
                return

    async def _rebuild(self, lost: dict[str, Slice], deadline: float, *, whole: bool) -> None:
        """For some policies that share a table."""
        while lost:
            policy_key, kept = next(iter(lost.items()))
            order = self._order(policy_key, kept, whole=whole)
            fingerprint = rebuild_fingerprint(order, kept.table_key)
            try:
                job = await self._store.rebuild(order, fingerprint, self._request_id)
            except BackoffError as backoff:
                failed = rebuild_failed(str(backoff), backoff.seconds)
                self._errors.update(dict.fromkeys(lost, failed))
                return
            if job:
                job = await self._watcher.wait(job.id, deadline - time.monotonic())
            # Fetched at once, for under memory pressure it is not kept for long.
            lost, whole = await self._from_redis(list(lost)), True
            if job and job.error:
                error = rebuild_failed(orjson.loads(job.error)["detail"])
            elif self._is_past(deadline):
                error = no_table()
            else:
                continue
            self._errors.update(dict.fromkeys(lost, error))
            return

    def _order(self, policy_key: str, kept: Slice, *, whole: bool) -> RebuildOrder:
        place = kept.place_of(self._readers[policy_key].queries)
        placement = place and kept.placement_for(place, by_batch=self._by_batch)
        whole = whole or placement is None
        columns = self._columns(policy_key, kept) if whole else ()
        return RebuildOrder(policy_key, placement or kept.placement, whole, columns)

    def _is_past(self, deadline: float) -> bool:
        return time.monotonic() >= deadline or self._watcher.released


def _by_table(slices: dict[str, Slice]) -> dict[str, list[str]]:
    sharers = defaultdict(list)
    for policy_key, kept in slices.items():
        sharers[kept.table_key].append(policy_key)
    return sharers
