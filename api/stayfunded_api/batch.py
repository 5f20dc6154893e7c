"""Many look-ups in one request. Only a query that is out of the ordinary meets Pydantic."""

import contextlib
from collections import defaultdict
from typing import Any

import orjson

from stayfunded.errors import InputError, Mistake
from stayfunded.plans.parsing import read_json, validate
from stayfunded.policy.parameters import PERIOD_SLACK
from stayfunded.policy.policy import LookUps
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.policies import Policies
from stayfunded_api.problems import problem_of
from stayfunded_api.schemas.policies import (
    NUMBER_PARAMETERS,
    TEXT_PARAMETERS,
    AllocationQuery,
    Batch,
)
from stayfunded_api.turns import Turn
from stayfunded_store.cache.slices import NotKeptError

# A query has up to nine fields, and the names in it may hold commas and brackets.
_MOST_BRACKETS = 4 * MAX_BATCH_QUERIES
_MOST_COMMAS = 12 * MAX_BATCH_QUERIES

_NUMBER_FIELDS = frozenset(NUMBER_PARAMETERS)
_TEXT_FIELDS = frozenset(TEXT_PARAMETERS)
_NUMBERS = (int, float)  # by exact type, which leaves out bool
_HUGE = 1e300  # JSON allows integers that no float can hold


def read_queries(body: bytes) -> list[Any]:
    # Counted before parsing, because 16 MB of "{}," would become hundreds of megabytes.
    if len(body) > _MOST_COMMAS and (
        body.count(b"{") + body.count(b"[") > _MOST_BRACKETS or body.count(b",") > _MOST_COMMAS
    ):
        raise _too_many()
    batch: Any = None
    with contextlib.suppress(orjson.JSONDecodeError):
        batch = orjson.loads(body)
    if batch is None:
        batch = read_json(body)  # slower, but it takes other encodings and explains bad syntax
    queries = batch.get("queries") if isinstance(batch, dict) else None
    if not isinstance(queries, list):
        return list(validate(Batch, batch).queries)
    validate(Batch, batch | {"queries": []})
    if len(queries) > MAX_BATCH_QUERIES:
        raise _too_many()
    return queries


def _too_many() -> InputError:
    return InputError.at(
        "/queries", f"A batch may have at most {MAX_BATCH_QUERIES:,} queries. Send it in parts."
    )


async def answer_batch(queries: list[Any], policies: Policies, request_id: str) -> list[object]:
    results: list[object] = [None] * len(queries)
    turn, readers = Turn(), {}
    for policy_id, places in (await _places_by_policy(queries, results, turn)).items():
        readers[policy_id] = _LookUpsOfOne(queries, places, results, turn)
        if turn.is_over():
            await turn.give_way()
    for policy_id, error in (await policies.read_many(readers, request_id, by_batch=True)).items():
        failure = {"error": problem_of(error)[0]}
        for place in readers[policy_id].unanswered:
            results[place] = failure
    return results


class _LookUpsOfOne:
    """A batch's queries of one policy."""

    __slots__ = ("_batch", "_results", "_turn", "queries", "unanswered")

    def __init__(
        self, batch: list[Any], places: list[int], results: list[object], turn: Turn
    ) -> None:
        self.queries = [batch[place] for place in places]
        self.unanswered = places
        self._batch = batch
        self._results = results
        self._turn = turn

    async def read(self, policy: LookUps) -> bool:
        batch, results, at_period = self._batch, self._results, policy.at_period
        per_year, periods = policy.terms.periods_per_year, policy.periods
        places, self.unanswered = self.unanswered, []
        turn = self._turn
        for place in places:
            query = batch[place]
            try:
                # A plain year and wealth have been checked, and the general way takes a fifth more.
                if (
                    len(query) == 2
                    and (year := query.get("year")) is not None
                    and (period := year * per_year + PERIOD_SLACK) < periods
                ):
                    results[place] = at_period(int(period), query["wealth"])
                else:
                    results[place] = policy.allocation(**query)
            except InputError as error:
                results[place] = _failure(place, error)
            except NotKeptError:
                self.unanswered.append(place)
            if turn.is_over():
                await turn.give_way()
        return not self.unanswered


async def _places_by_policy(
    queries: list[Any], results: list[object], turn: Turn
) -> dict[str, list[int]]:
    """Where each policy's queries are, which then lack its id.

    A malformed query gets its error in `results` instead.
    """
    places: defaultdict[str, list[int]] = defaultdict(list)
    for place, query in enumerate(queries):
        if turn.is_over():
            await turn.give_way()
        if not _is_plain(query):
            try:
                query = queries[place] = dict(validate(AllocationQuery, query))
            except InputError as error:
                results[place] = _failure(place, error)
                continue
        places[query.pop("policy_id")].append(place)
    return places


def _is_plain(query: Any) -> bool:
    if type(query) is not dict or type(query.get("policy_id")) is not str:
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
            if value is not None and type(value) is not str:
                return False
        elif name != "policy_id":
            return False
    return True


def _failure(place: int, error: InputError) -> object:
    mistakes = (Mistake(f"/queries/{place}{at}", detail) for at, detail in error.errors)
    return {"error": problem_of(InputError(mistakes))[0]}
