"""The solver, behind the tables that Redis and the present job already have."""

from cachetools import LRUCache

from stayfunded.engines.contract import table_key
from stayfunded.engines.dispatch import solve
from stayfunded.model.problem import Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, ignore_progress
from stayfunded_store.cache.packing import pack
from stayfunded_store.errors import StoreError
from stayfunded_store.keys import scoped
from stayfunded_store.metrics import SOLVES, Tally
from stayfunded_store.records import RebuildOrder, decode_slice, decode_table
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.table_parts import FIRST_YEAR, TablePart, is_very_large

# Of a goal seek's earlier trials, whose answer is one of them.
_BYTES_KEPT = 128 * 2**20

# Packing more would hold up the answer by over 10 ms, so it waits until somebody needs the table.
_MOST_NODES_UNASKED = 200_000


def _room_taken(table: Table) -> int:
    """The latest table is kept whatever its size."""
    return min(table.nbytes, _BYTES_KEPT)


class TableCache:
    """One job's tables. Only that of its plan is stored: nobody asks for a search's trials.

    Of a very large table it holds only parts, which are never stored or given out as the whole.
    """

    def __init__(self, store: WorkerStore, tally: Tally, tenant: str) -> None:
        self._tenant = tenant
        self._store = store
        self._tally = tally
        self._tables: LRUCache[str | tuple[str, TablePart], Table] = LRUCache(
            _BYTES_KEPT, _room_taken
        )
        self._solved: set[str] = set()

    def key_of(self, problem: Problem) -> str:
        return scoped(self._tenant, table_key(problem))

    def solve_once(self, problem: Problem, progress: Progress, part: TablePart) -> Table:
        """At least that part of a table that this job will not need again, and so does not hold."""
        self._tally.count(SOLVES)
        kept = part.curves(problem) if is_very_large(problem) else None
        return solve(problem, progress, kept=kept)

    def solve_part(
        self, problem: Problem, progress: Progress, part: TablePart = FIRST_YEAR
    ) -> Table:
        """At least that part of the table, and date 0. Nothing else of it may be read."""
        if not is_very_large(problem):
            return self.solve(problem, progress)
        key = self.key_of(problem), part
        table = self._tables.get(key) or self.solve_once(problem, progress, part)
        self._tables[key] = table
        return table

    def solve(self, problem: Problem, progress: Progress = ignore_progress) -> Table:
        if is_very_large(problem):  # not held, so that its memory is free once the caller is done
            self._tally.count(SOLVES)
            return solve(problem, progress)
        key = self.key_of(problem)
        table = self._tables.get(key) or self._read(key)
        if table is None:
            if self._tables.currsize == _BYTES_KEPT:
                self._tables.clear()  # or two very large tables would be in memory together
            table = solve(problem, progress)
            self._tally.count(SOLVES)
            self._solved.add(key)
        self._tables[key] = table
        return table

    def unstored(self, problem: Problem, *, awaited: bool = False) -> tuple[str, bytes] | None:
        """The problem's table key and table, if this job had to solve it."""
        key = self.key_of(problem)
        table = self._tables.get(key) if key in self._solved else None
        if table is None or (len(table.wealth) > _MOST_NODES_UNASKED and not awaited):
            return None
        return key, pack(table)

    def has_slice(self, order: RebuildOrder) -> bool:
        try:
            stored = decode_slice(self._store.slice(order.policy_key), self._tally)
        except StoreError:
            return False
        return stored is not None and stored.placement == order.placement

    def _read(self, key: str) -> Table | None:
        try:
            return decode_table(self._store.table(key), self._tally)
        except StoreError:
            return None
