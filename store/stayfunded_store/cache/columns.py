"""A table column: every period of one state and holding.

A table that is too large to cache whole is cached by the column instead, and only the columns that
are asked for. With 100 portfolios and two lives, one is a three-hundredth of the table.
"""

from collections.abc import Iterable, Iterator

from stayfunded.policy.policy import Allocation, Policy
from stayfunded.policy.table import Table
from stayfunded_store.cache.chunks import chunk_of
from stayfunded_store.cache.packing import pack
from stayfunded_store.cache.slices import ChunkLookUps, NotKeptError, Slice


def column_key(table_key: str, state: int, held: int) -> str:
    return f"{table_key}:{state}:{held}"


def cut_columns(
    policy: Policy, table_key: str, wanted: Iterable[tuple[int, int]], most_bytes: float
) -> Iterator[tuple[str, bytes]]:
    """The keys and bytes of as many as fit in that much memory, and of one at least."""
    for state, held in wanted:
        column = chunk_of(policy.table, policy.terms, range(policy.periods), state, held)
        yield column_key(table_key, state, held), pack(column)
        if (most_bytes := most_bytes - column.nbytes) <= 0:
            return


class Column(ChunkLookUps):
    """Look-ups in one column, in the terms of a slice's client."""

    def __init__(self, kept: Slice, state: int, held: int, table: Table) -> None:
        super().__init__(kept.terms, kept.periods, *kept.shape, kept.error_estimate)
        self.policy = Policy(table, kept.terms)  # in which this is state 0 and holding 0
        self.state, self.held = state, held

    def at_period(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        chunk, within = self._chunk(period, state, held)
        return chunk.at_period(within, wealth)

    def _chunk(self, date: int, state: int, held: int) -> tuple[Policy, int]:
        if (state, held) != (self.state, self.held):
            raise NotKeptError
        return self.policy, date
