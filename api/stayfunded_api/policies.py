"""From a policy id to its policy: from memory, from Redis, or by having its table rebuilt."""

import asyncio
import re
import time
from collections.abc import Collection, Iterable
from typing import NamedTuple

import orjson
from cachetools import LRUCache

from stayfunded.plans.model import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy import Policy
from stayfunded.table import Table
from stayfunded.terms import Terms
from stayfunded_api.limits import MEGABYTE
from stayfunded_api.problems import ApiError, unavailable
from stayfunded_api.roll_call import RollCall
from stayfunded_api.waiting import JobWatcher
from stayfunded_worker.metrics import TABLE_READS, Tally
from stayfunded_worker.settings import Settings
from stayfunded_worker.store.api_side import ApiStore
from stayfunded_worker.store.records import decode_plan, decode_table
from stayfunded_worker.submissions import rebuild_submission

POLICY_ID = re.compile(r"[0-9a-f]{32}")

# The part of the cache's bytes that is for clients' terms. The rest is for tables.
_TERMS_SHARE = 0.125

Outcomes = dict[str, Policy | ApiError]


class _Client(NamedTuple):
    """All that a look-up needs from a plan. It never changes, since the id is the plan's hash."""

    table_key: str
    terms: Terms

    def size(self) -> int:
        names = self.terms.assets + self.terms.portfolios
        return 700 + sum(60 + len(name) for name in names)


def no_such_policy() -> ApiError:
    return ApiError(
        404,
        "No policy has this id. It may have been deleted, or its job may not have succeeded. "
        "The id is the `policy_id` in a job's `result`, not the job's own `id`.",
    )


def _no_table(reason: str) -> ApiError:
    return unavailable(f"This policy is safe, but its table {reason}")


class Policies:
    def __init__(
        self, settings: Settings, store: ApiStore, watcher: JobWatcher, tally: Tally
    ) -> None:
        self._store = store
        self._watcher = watcher
        self._tally = tally
        self._roll_call = RollCall(store)
        self._patience = settings.rebuild_wait_seconds
        room = settings.api_cache_mb * MEGABYTE
        self._clients: LRUCache[str, _Client] = LRUCache(room * _TERMS_SHARE, _Client.size)
        self._tables: LRUCache[str, Table] = LRUCache(
            room * (1 - _TERMS_SHARE), lambda table: table.nbytes
        )

    def remembered(self, policy_id: str) -> Policy | None:
        """The policy, if it is in memory. It may have been deleted since."""
        try:
            table_key, terms = self._clients[policy_id]
            table = self._tables[table_key]
        except KeyError:
            return None
        self._tally.count(TABLE_READS, "memory", "hit")
        return Policy(table, terms)

    def exists(self, policy_id: str) -> asyncio.Future[bool]:
        return self._roll_call.exists(policy_id)

    def deadline(self) -> float:
        """When a request that starts now stops waiting for rebuilds."""
        return time.monotonic() + self._patience

    async def get(self, policy_id: str, request_id: str) -> Policy:
        outcome = (await self.get_many([policy_id], request_id, self.deadline()))[policy_id]
        if isinstance(outcome, ApiError):
            raise outcome
        return outcome

    async def get_many(
        self, policy_ids: Collection[str], request_id: str, deadline: float | None
    ) -> Outcomes:
        """For each of some distinct ids, its policy or why there is none.

        Lost tables are rebuilt and waited for until `deadline`. With none, they are left alone.
        """
        absent = await self.absent(policy_ids)
        outcomes: Outcomes = dict.fromkeys(absent, no_such_policy())
        for policy_id in policy_ids:
            if policy_id not in absent and (policy := self.remembered(policy_id)):
                outcomes[policy_id] = policy
        pending = [policy_id for policy_id in policy_ids if policy_id not in outcomes]
        while pending:
            lost = await self._load(pending, outcomes)
            if deadline is None:
                return dict.fromkeys(pending, _no_table("must be rebuilt. Ask again.")) | outcomes
            await self._rebuild(lost, outcomes, request_id, deadline)
            pending = [policy_id for policy_id in pending if policy_id not in outcomes]
        return outcomes

    async def absent(self, policy_ids: Collection[str]) -> set[str]:
        malformed = {name for name in policy_ids if not POLICY_ID.fullmatch(name)}
        well_formed = [name for name in policy_ids if name not in malformed]
        absent = await self._store.absent_policies(well_formed)
        for policy_id in absent:
            self.forget(policy_id)
        return absent | malformed

    def forget(self, policy_id: str) -> None:
        self._clients.pop(policy_id, None)

    async def plan(self, policy_id: str) -> Plan:
        if POLICY_ID.fullmatch(policy_id):
            (record,) = await self._store.plan_records([policy_id])
            if record:
                return decode_plan(record)
        raise no_such_policy()

    async def tables(self, table_keys: Iterable[str]) -> dict[str, Table]:
        """Those of some tables that can be had without a solve."""
        found = {key: self._tables.get(key) for key in table_keys}
        for table in found.values():
            self._tally.count(TABLE_READS, "memory", "hit" if table else "miss")
        missing = [key for key, table in found.items() if table is None]
        for key, stored in zip(missing, await self._store.tables(missing), strict=True):
            found[key] = table = decode_table(stored, self._tally)
            if table and table.nbytes <= self._tables.maxsize:
                self._tables[key] = table
            await asyncio.sleep(0)  # other requests run between one decoding and the next
        return {key: table for key, table in found.items() if table}

    async def _load(self, policy_ids: list[str], outcomes: Outcomes) -> dict[str, list[str]]:
        """Add what Redis has to `outcomes`. Gives the other ids, by the table that they lack."""
        clients = {name: client for name in policy_ids if (client := self._clients.get(name))}
        unknown = [name for name in policy_ids if name not in clients]
        for name, record in zip(unknown, await self._store.plan_records(unknown), strict=True):
            if record is None:
                outcomes[name] = no_such_policy()
                continue
            problem, terms = translate(decode_plan(record))
            self._clients[name] = clients[name] = _Client(problem.key(), terms)
            await asyncio.sleep(0)

        tables = await self.tables(client.table_key for client in clients.values())
        lost: dict[str, list[str]] = {}
        for name, (table_key, terms) in clients.items():
            if table_key in tables:
                outcomes[name] = Policy(tables[table_key], terms)
            else:
                lost.setdefault(table_key, []).append(name)
        return lost

    async def _rebuild(
        self, lost: dict[str, list[str]], outcomes: Outcomes, request_id: str, deadline: float
    ) -> None:
        """Have tables solved again. Policies that must do without get an error in `outcomes`."""
        jobs = {}
        for table_key, (name, *_) in lost.items():
            (record,) = await self._store.plan_records([name])
            submission = record and rebuild_submission(name, decode_plan(record), table_key)
            if submission and (job := await self._store.rebuild(submission, request_id)):
                jobs[table_key] = job.id
            else:
                outcomes[name] = no_such_policy()

        for table_key, job_id in jobs.items():
            job = await self._watcher.wait(job_id, deadline - time.monotonic())
            # Fetched at once, for under memory pressure it is not kept for long.
            if await self.tables([table_key]):
                continue
            if job and job.error:
                reason = f"could not be rebuilt. {orjson.loads(job.error)['detail']}"
            elif time.monotonic() >= deadline or self._watcher.released:
                reason = "is being rebuilt. Ask again shortly."
            else:
                continue
            outcomes.update(dict.fromkeys(lost[table_key], _no_table(reason)))
