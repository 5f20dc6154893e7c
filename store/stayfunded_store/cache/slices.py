"""A client's slice: the table chunks in use, and all else that a look-up needs from the plan.

Its bytes are a checksum, a header in JSON, and each chunk packed on its own, so that a look-up
unpacks only the one that it reads. The chunks are the table's own figures, bit for bit.
"""

import contextlib
import datetime as dt
import struct
import zlib
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import orjson

from stayfunded.engines.contract import table_key
from stayfunded.errors import InputError
from stayfunded.model.problem import Problem
from stayfunded.plans.terms import Terms
from stayfunded.policy.parameters import holding_of, period_of, state_of
from stayfunded.policy.policy import Allocation, LookUps, Policy
from stayfunded.policy.table import SOLVER_VERSION
from stayfunded_store.cache.chunks import chunk_of
from stayfunded_store.cache.packing import DamagedTableError, pack, unpack
from stayfunded_store.cache.placement import OVERLAP, Place, Placement
from stayfunded_store.keys import scoped

# Each is just under a size that Redis's allocator rounds up to. With the plan and its job, a client
# then costs under 20 KB, or 60 KB with a held portfolio. The first chunk is kept at any size.
_MOST_BYTES = 14 * 1024 - 32
_MOST_BYTES_WITH_HOLDINGS = 48 * 1024 - 32
_INDEX_BYTES = 24  # of the header, for each chunk

_LEVEL = 6  # a tenth smaller than level 1

_PREFIX = struct.Struct("<III")  # the checksum of the rest, the solver's version, header length

_MOST_OPEN = 4  # chunks that are held unpacked

# In memory, a slice and each open chunk have objects, and a chunk is a multiple of its bytes.
_OBJECT_BYTES, _SWELLING = 4000, 4


class NotKeptError(Exception):
    """The look-up is valid, but needs a part of the table that the slice lacks."""


class ChunkLookUps(LookUps):
    """Look-ups in some chunks of a table. Any other raises `NotKeptError`."""

    _opening: list[Any] | None = None  # the answers of `now` and `funded_shares`

    @abstractmethod
    def _chunk(self, date: int, state: int, held: int) -> tuple[Policy, int]:
        """The chunk that has a date, and the date as that counts it."""

    def now(self) -> Allocation:
        if self._opening is None:
            raise NotKeptError
        allocation: Allocation = self._opening[0].copy()
        return allocation

    def funded_shares(self) -> list[float]:
        if self._opening is None:
            raise NotKeptError
        return list(self._opening[1])

    def at_horizon(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        chunk, within = self._chunk(period, state, held)
        return chunk.at_horizon(within, wealth)

    def needed_wealth(self, period: int, confidence: float, state: int = 0, held: int = 0) -> float:
        chunk, within = self._chunk(period, state, held)
        return chunk.needed_wealth(within, confidence)

    def advice_range(
        self, period: int, wealth: float, state: int = 0, held: int = 0
    ) -> tuple[float, float]:
        chunk, within = self._chunk(period, state, held)
        return chunk.advice_range(within, wealth)


class Slice(ChunkLookUps):
    def __init__(self, header: list[Any], data: bytes = b"", offset: int = 0) -> None:
        self.table_key: str
        self.table_key, terms, shape, placement, self._opening, index = header
        super().__init__(_read_terms(terms), *shape)
        self.placement = Placement.from_json(placement)
        self.ordered: Placement | None = None  # the move that its holder last asked a worker for
        self._data = data
        self._spans: dict[tuple[int, int, int], tuple[int, int]] = {}
        for year, state, held, length in index:
            self._spans[year, state, held] = offset, (offset := offset + length)
        self._open: dict[tuple[int, int, int], Policy] = {}

    @classmethod
    def from_bytes(cls, data: bytes) -> Self | None:
        """None if it is another solver version's."""
        try:
            checksum, version, length = _PREFIX.unpack_from(data)
        except struct.error:
            raise DamagedTableError("The stored slice is cut short.") from None
        if checksum != zlib.crc32(memoryview(data)[4:]):
            raise DamagedTableError("The stored slice fails its checksum.")
        if version != SOLVER_VERSION:
            return None
        end = _PREFIX.size + length
        return cls(orjson.loads(data[_PREFIX.size : end]), data, end)

    @classmethod
    def empty(cls, problem: Problem, terms: Terms, tenant: str) -> Self:
        """It can tell a wrong look-up from a right one, and no more."""
        shape = problem.periods, len(problem.states), problem.states.holdings, 0.0
        key = scoped(tenant, table_key(problem))
        header: list[Any] = [key, terms, shape, first_placement(terms), None, []]
        return cls(orjson.loads(as_json(header)))

    @property
    def shape(self) -> tuple[int, int]:
        """How many states and holdings its table has."""
        return self._states, self._holdings

    @property
    def is_empty(self) -> bool:
        return not self._spans

    @property
    def nbytes(self) -> int:
        """About the most memory that it comes to take."""
        chunks, size = len(self._spans), len(self._data)
        opened = _OBJECT_BYTES + _SWELLING * size // (chunks or 1)
        return _OBJECT_BYTES + size + opened * min(chunks, _MOST_OPEN)

    def close_chunks(self) -> None:
        self._open.clear()

    def place_for(self, date: float, query: Mapping[str, Any]) -> Place | None:
        """That of a look-up, or None if it is outside the plan."""
        terms = self.terms
        if not 0 <= date < self._periods + terms.goals_at_horizon:
            return None
        return Place(
            min(int(date), self._periods - 1) // terms.periods_per_year,
            state_of(terms, self._states, query.get("alive"), query.get("taken")),
            holding_of(terms, self._holdings, query.get("current")),
        )

    def place_of(self, queries: Sequence[Mapping[str, Any]]) -> Place | None:
        """Where some look-ups say that their client is.

        Those that span several years, states or holdings are a projection, and do not say.
        """
        places = set()
        # Placing every query would cost as much as answering it.
        for query in queries if len(queries) < 3 else (queries[0], queries[-1]):
            try:
                date = period_of(self.terms, query.get("year"), query.get("age"), query.get("date"))
                place = self.place_for(date, query)
            except InputError:
                continue
            if place:
                places.add(place)
        return places.pop() if len(places) == 1 else None

    def columns_of(self, queries: Sequence[Mapping[str, Any]]) -> list[tuple[int, int]]:
        """The states and holdings that some look-ups ask about."""
        columns: dict[tuple[int, int], None] = {}
        distinct = {(it.get("alive"), it.get("current"), it.get("taken")): it for it in queries}
        for query in distinct.values():
            with contextlib.suppress(InputError):
                if place := self.place_for(0, query):
                    columns[place.state, place.held] = None
        return list(columns)

    def placement_for(self, place: Place, *, by_batch: bool) -> Placement | None:
        """Where to move for a client who is at `place`, or None if it is well placed."""
        year, state, held = place
        if self.is_empty:
            return Placement(place)
        batch, single, _ = self.placement
        if place in self._spans:
            beside = range(max(held - 1, 1), min(held + 2, self._holdings)) if held else ()
            has_room = place in (batch, single) or all(
                (year, state, other) in self._spans for other in beside
            )
            # What batches read must become their place, or a single look-up would push it out.
            if has_room and not (by_batch and place[:2] != batch[:2]):
                return None
        return self.placement.moved(place, by_batch=by_batch)

    def at_period(self, period: int, wealth: float, state: int = 0, held: int = 0) -> Allocation:
        year, within = divmod(period, self.terms.periods_per_year)
        if not (chunk := self._open.get((year, state, held))):
            chunk, within = self._chunk(period, state, held)
        return chunk.at_period(within, wealth)

    def _chunk(self, date: int, state: int, held: int) -> tuple[Policy, int]:
        per_year, period = self.terms.periods_per_year, min(date, self._periods - 1)
        for year in range(period // per_year, (period - OVERLAP) // per_year - 1, -1):
            if span := self._spans.get(key := (year, state, held)):
                if key not in self._open:
                    if len(self._open) == _MOST_OPEN:
                        del self._open[next(iter(self._open))]
                    self._open[key] = Policy(unpack(self._data[span[0] : span[1]]), self.terms)
                return self._open[key], date - year * per_year
        raise NotKeptError


def first_placement(terms: Terms) -> Placement:
    return Placement(Place(0, 0, terms.held))


def cut_slice(policy: Policy, table_key: str, placement: Placement | None = None) -> bytes:
    table, terms, now = policy.table, policy.terms, policy.now()
    placement = placement or first_placement(terms)
    shape = table.periods, table.states, table.holdings, table.error_estimate
    index: list[tuple[int, ...]] = []
    header = [table_key, terms, shape, placement, [now, policy.funded_shares()], index]
    room = _MOST_BYTES_WITH_HOLDINGS if table.holdings > 1 else _MOST_BYTES
    room -= _PREFIX.size + len(as_json(header))

    likely_held = 1 + terms.portfolios.index(now["portfolio"]) if now["portfolio"] else 0
    chunks: list[bytes] = []
    for place in dict.fromkeys(placement.chunks(table.states, table.holdings, likely_held)):
        first = place.year * terms.periods_per_year
        periods = range(first, min(first + terms.periods_per_year + OVERLAP, table.periods))
        packed = pack(chunk_of(table, terms, periods, place.state, place.held), _LEVEL)
        room -= len(packed) + _INDEX_BYTES
        if room < 0 and chunks:
            break
        chunks.append(packed)
        index.append((*place, len(packed)))

    text = as_json(header)
    checked = b"".join([_PREFIX.pack(0, SOLVER_VERSION, len(text))[4:], text, *chunks])
    return zlib.crc32(checked).to_bytes(4, "little") + checked


def as_json(value: object) -> bytes:
    """With named tuples as lists."""
    return orjson.dumps(value, default=list, option=orjson.OPT_SERIALIZE_NUMPY)


_DATES = [Terms._fields.index(name) for name in ("start_date", "birth_date")]


def _read_terms(fields: list[Any]) -> Terms:
    fields = [tuple(field) if type(field) is list else field for field in fields]
    for place in _DATES:
        fields[place] = fields[place] and dt.date.fromisoformat(fields[place])
    return Terms._make(fields)
