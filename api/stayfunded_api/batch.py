"""Many look-ups in one request. Only a query that is out of the ordinary meets Pydantic."""

import contextlib
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import orjson
from pydantic import BaseModel

from stayfunded.errors import InputError
from stayfunded.plans.mistakes import within
from stayfunded.plans.parsing import Model, read_json, validate
from stayfunded.policy.parameters import PERIOD_SLACK
from stayfunded.policy.policy import LookUps
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.policies import Policies
from stayfunded_api.problems import problem_of
from stayfunded_api.schemas.policies import (
    NUMBER_PARAMETERS,
    TEXT_PARAMETERS,
    AllocationQuery,
    is_reference,
)
from stayfunded_api.trace import Trace
from stayfunded_api.turns import Turn
from stayfunded_store.cache.slices import NotKeptError

# A query has up to a dozen fields, and the names in it may hold commas and brackets.
_MOST_BRACKETS = 4 * MAX_BATCH_QUERIES
_MOST_COMMAS = 16 * MAX_BATCH_QUERIES

# Reading the clock would add a tenth to a plain query, so it is read only at every so many.
_PLAIN_QUERIES_PER_CHECK = 100

_NUMBER_FIELDS = frozenset(NUMBER_PARAMETERS)
_TEXT_FIELDS = frozenset(TEXT_PARAMETERS)
_NUMBERS = (int, float)  # by exact type, which leaves out bool
_HUGE = 2.0**63  # JSON allows larger integers, which could not be written back


def read_list(body: bytes, model: type[Model], field: str) -> tuple[Model, list[Any]]:
    """A request without its long list, and that list, whose entries are still to be checked."""
    # Counted before parsing, because 16 MB of "{}," would become hundreds of megabytes.
    if len(body) > _MOST_COMMAS and (
        body.count(b"{") + body.count(b"[") > _MOST_BRACKETS or body.count(b",") > _MOST_COMMAS
    ):
        raise too_many(field)
    request: Any = None
    with contextlib.suppress(orjson.JSONDecodeError):
        request = orjson.loads(body)
    if request is None:
        request = read_json(body)  # slower, but it takes other encodings and explains bad syntax
    entries = request.get(field) if isinstance(request, dict) else None
    if not isinstance(entries, list):
        return validate(model, request), []
    if len(entries) > MAX_BATCH_QUERIES:
        raise too_many(field)
    return validate(model, request | {field: []}), entries


def too_many(field: str) -> InputError:
    return InputError.at(
        f"/{field}", f"A batch may have at most {MAX_BATCH_QUERIES:,} {field}. Send it in parts."
    )


async def answer_batch(queries: list[Any], policies: Policies, trace: Trace) -> list[Any]:
    batch = LookUpBatch("queries", queries)
    await batch.answer(await batch.check(AllocationQuery, "policy_id"), policies, trace)
    return await batch.results_with_ids()


class LookUpBatch:
    """Look-ups, and a result or an error in the place of each."""

    def __init__(self, field: str, queries: list[Any]) -> None:
        self.queries = queries
        self.results: list[Any] = [None] * len(queries)
        self.turn = Turn()
        self._field = field
        self._ids: dict[int, str | int] = {}

    async def check(self, model: type[BaseModel], subject: str) -> dict[str, list[int]]:
        """The queries' places, by their `subject` field. They are left with only parameters.

        A malformed query gets its error instead.
        """
        places: defaultdict[str, list[int]] = defaultdict(list)
        turn, results = self.turn, self.results
        for place, query in enumerate(self.queries):
            if place % _PLAIN_QUERIES_PER_CHECK == 0 and turn.is_over():
                await turn.give_way()
            if results[place]:
                continue
            if type(query) is dict and "id" in query and is_reference(query["id"]):
                self._ids[place] = query.pop("id")
            if not _is_plain(query, subject):
                if turn.is_over():
                    await turn.give_way()
                try:
                    checked = validate(model, query)
                except InputError as error:
                    self.fail(place, error)
                    continue
                query = self.queries[place] = checked.model_dump(exclude_none=True)
            places[query.pop(subject)].append(place)
        return places

    async def answer(
        self, places: Mapping[str, list[int]], policies: Policies, trace: Trace
    ) -> None:
        """`places` is by policy id."""
        readers = {}
        for policy_id, some in places.items():
            readers[policy_id] = _LookUpsOfOne(self, some)
            if self.turn.is_over():
                await self.turn.give_way()
        for policy_id, error in (await policies.read_many(readers, trace, by_batch=True)).items():
            failure = {"error": problem_of(error)[0]}
            for place in readers[policy_id].unanswered:
                self.results[place] = failure

    def fail(self, place: int, error: Exception) -> None:
        if isinstance(error, InputError):
            error = InputError(within(f"/{self._field}/{place}", error.errors))
        self.results[place] = {"error": problem_of(error)[0]}

    async def results_with_ids(self) -> list[Any]:
        for place, reference in self._ids.items():
            self.results[place] = {"id": reference, **self.results[place]}
            if self.turn.is_over():
                await self.turn.give_way()
        return self.results


class _LookUpsOfOne:
    """A batch's queries of one policy."""

    __slots__ = ("_batch", "queries", "unanswered")

    def __init__(self, batch: LookUpBatch, places: list[int]) -> None:
        self.queries = [batch.queries[place] for place in places]
        self.unanswered = places
        self._batch = batch

    @property
    def still_wanted(self) -> list[Any]:
        return [self._batch.queries[place] for place in self.unanswered]

    async def read(self, policy: LookUps) -> bool:
        batch, results, at_period = self._batch.queries, self._batch.results, policy.at_period
        per_year = policy.terms.periods_per_year
        periods = 0 if policy.restrains_moves else policy.periods  # else there is a warning to add
        places, self.unanswered = self.unanswered, []
        turn = self._batch.turn
        for count, place in enumerate(places):
            query = batch[place]
            try:
                # A plain year and wealth have been checked, and the general way takes a fifth more.
                if (
                    len(query) == 2
                    and (year := query.get("year")) is not None
                    and (period := year * per_year + PERIOD_SLACK) < periods
                ):
                    results[place] = at_period(int(period), query["wealth"])
                    if count % _PLAIN_QUERIES_PER_CHECK:
                        continue
                else:
                    results[place] = policy.allocation(**query)
            except InputError as error:
                self._batch.fail(place, error)
            except NotKeptError:
                self.unanswered.append(place)
            if turn.is_over():
                await turn.give_way()
        return not self.unanswered


def _is_plain(query: Any, subject: str) -> bool:
    if type(query) is not dict or type(query.get(subject)) is not str:
        return False
    if type(wealth := query.get("wealth", "")) not in _NUMBERS or not 0 <= wealth < _HUGE:
        return False
    if len(query) == 3 and type(year := query.get("year", "")) in _NUMBERS:
        return bool(0 <= year < _HUGE)
    for name, value in query.items():
        if name in _NUMBER_FIELDS:
            if value is not None and not (type(value) in _NUMBERS and 0 <= value < _HUGE):
                return False
        elif name in _TEXT_FIELDS:
            if value is not None and not (type(value) is str and value.isascii()):
                return False
        elif name != subject:
            return False
    return True
