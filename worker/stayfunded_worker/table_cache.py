"""The solver, behind the tables that Redis and the present job already have."""

from cachetools import LRUCache

from stayfunded.problem import Problem
from stayfunded.progress import Progress, ignore_progress
from stayfunded.recursion.solve import solve
from stayfunded.table import Table
from stayfunded_worker.metrics import SOLVES, Tally
from stayfunded_worker.store.errors import StoreError
from stayfunded_worker.store.records import decode_table
from stayfunded_worker.store.worker_side import WorkerStore

# Enough for every trial of a goal seek, whose answer is one of them.
_TABLES_KEPT = 16


class TableCache:
    """One job's tables. Only that of its plan is stored: nobody asks for a search's trials."""

    def __init__(self, store: WorkerStore, tally: Tally) -> None:
        self._store = store
        self._tally = tally
        self._tables: LRUCache[str, Table] = LRUCache(_TABLES_KEPT)
        self._solved: set[str] = set()

    def solve(self, problem: Problem, progress: Progress = ignore_progress) -> Table:
        key = problem.key()
        table = self._tables.get(key) or self._read(key)
        if table is None:
            table = solve(problem, progress)
            self._tally.count(SOLVES)
            self._solved.add(key)
        self._tables[key] = table
        return table

    def unstored(self, problem: Problem) -> tuple[str, bytes] | None:
        """The problem's schedule hash and table, if this job had to solve it."""
        key = problem.key()
        if key in self._solved and key in self._tables:
            return key, self._tables[key].to_bytes()
        return None

    def _read(self, key: str) -> Table | None:
        try:
            return decode_table(self._store.table(key), self._tally)
        except StoreError:
            return None
