"""What follows a read, after its answer: the TTL starts again, and the slice follows the client."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import Any

from stayfunded.policy.policy import Policy
from stayfunded_api.cache.memory import Memory
from stayfunded_api.turns import Turn
from stayfunded_store.api_store import ApiStore
from stayfunded_store.cache.placement import Placement
from stayfunded_store.cache.slices import Slice, cut_slice
from stayfunded_store.errors import StoreError
from stayfunded_store.logs import describe, log
from stayfunded_store.records import RebuildOrder

Query = Mapping[str, Any]

_PAUSE_SECONDS = 0.25

# Slices cut here after each pause, from whole tables that are in memory. Workers do the rest.
_MOST_CUTS = 20

# A slice that still answers need only move by the next batch, and should not slow this one.
_MOVE_AFTER_SECONDS = 600


class Upkeep:
    def __init__(self, store: ApiStore, memory: Memory) -> None:
        self._store = store
        self._memory = memory
        self._reads: dict[str, tuple[Slice, Sequence[Query], bool]] = {}  # by policy id, the latest
        self._table_keys: set[str] = set()
        self._due = asyncio.Event()

    def note(
        self, policy_key: str, kept: Slice, queries: Sequence[Query], *, by_batch: bool = False
    ) -> None:
        self._reads[policy_key] = kept, queries, by_batch
        self._due.set()

    def note_table(self, table_key: str) -> None:
        self._table_keys.add(table_key)
        self._due.set()

    async def run(self) -> None:
        while True:
            await self._due.wait()
            try:
                await self.catch_up()
            except StoreError:
                pass  # the next read of each will do as well
            except Exception as error:
                log("error", "upkeep_crashed", **describe(error))
            await asyncio.sleep(_PAUSE_SECONDS)

    async def catch_up(self) -> None:
        self._due.clear()
        reads, self._reads = self._reads, {}
        table_keys, self._table_keys = self._table_keys, set()
        await self._store.renew_cached(list(reads), list(table_keys))

        cuts, orders, turn = 0, [], Turn()
        for policy_key, (kept, queries, by_batch) in reads.items():
            if turn.is_over():
                await turn.give_way()
            place = kept.place_of(queries) or (kept.placement.batch if kept.is_empty else None)
            placement = place and kept.placement_for(place, by_batch=by_batch)
            if placement is None or placement == kept.ordered:
                continue
            table = self._memory.tables.get(kept.table_key)
            if table and cuts < _MOST_CUTS:
                cuts += 1
                await self._cut(policy_key, Policy(table, kept.terms), kept.table_key, placement)
            elif by_batch or not table:
                kept.ordered = placement
                orders.append(RebuildOrder(policy_key, placement))
        await self._store.plan_moves(orders, _MOVE_AFTER_SECONDS)

    async def _cut(
        self, policy_key: str, policy: Policy, table_key: str, placement: Placement
    ) -> None:
        data = cut_slice(policy, table_key, placement)
        await self._store.keep_slice(policy_key, data)
        if policy_key in self._memory.slices and (kept := Slice.from_bytes(data)):
            self._memory.remember(policy_key, kept)
