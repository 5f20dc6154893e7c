"""Many look-ups in one request. Only a query that is out of the ordinary meets Pydantic."""

import asyncio
import contextlib
import time
from collections import defaultdict
from itertools import islice
from typing import Any

import orjson

from stayfunded.errors import InputError, Mistake
from stayfunded.plans.reading import read_json, validate
from stayfunded.policy import Policy
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.policies import Policies
from stayfunded_api.problems import problem_of
from stayfunded_api.schemas.policies import (
    NUMBER_PARAMETERS,
    TEXT_PARAMETERS,
    AllocationQuery,
    Batch,
)

# Policies are fetched this many at a time, which bounds the tables held beyond the cache.
_POLICIES_AT_ONCE = 250

# Other requests get a turn after this many look-ups.
_LOOK_UPS_PER_TURN = 2000

# A query has up to nine fields, and the names in it may hold commas and brackets.
_MOST_BRACKETS = 4 * MAX_BATCH_QUERIES
_MOST_COMMAS = 12 * MAX_BATCH_QUERIES

_NUMBER_FIELDS = frozenset(NUMBER_PARAMETERS)
_TEXT_FIELDS = frozenset(TEXT_PARAMETERS)
_NUMBERS = (int, float)  # by exact type, which leaves out bool
_HUGE = 1e300  # JSON allows integers that no float can hold


def read_queries(body: bytes) -> list[Any]:
    # Counted before parsing, because 16 MB of "{}," would become hundreds of megabytes.
    if body.count(b"{") + body.count(b"[") > _MOST_BRACKETS or body.count(b",") > _MOST_COMMAS:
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
    places = await _places_by_policy(queries, results)
    deadline: float | None = policies.deadline()
    policy_ids, answered = iter(places), 0
    while some := list(islice(policy_ids, _POLICIES_AT_ONCE)):
        for policy_id, policy in (await policies.get_many(some, request_id, deadline)).items():
            if not isinstance(policy, Policy):
                failure = {"error": problem_of(policy)[0]}
                for place in places[policy_id]:
                    results[place] = failure
                continue
            for place in places[policy_id]:
                try:
                    results[place] = policy.allocation(**queries[place])
                except InputError as error:
                    results[place] = _failure(place, error)
                answered += 1
                if answered % _LOOK_UPS_PER_TURN == 0:
                    await asyncio.sleep(0)
        if deadline and time.monotonic() >= deadline:
            deadline = None  # or a large book could fill the queue with rebuilds
    return results


async def _places_by_policy(queries: list[Any], results: list[object]) -> dict[str, list[int]]:
    """Where each policy's queries are, which then lack its id.

    A malformed query gets its error in `results` instead.
    """
    places: defaultdict[str, list[int]] = defaultdict(list)
    for place, query in enumerate(queries):
        if not _is_plain(query):
            await asyncio.sleep(0)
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
