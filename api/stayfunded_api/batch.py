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
from stayfunded_api.schemas.policies import AllocationQuery, Batch

# Policies are fetched this many at a time, which bounds the tables held beyond the cache.
_POLICIES_AT_ONCE = 250

# Other requests get a turn after this many look-ups.
_LOOK_UPS_PER_TURN = 2000

_NUMBERS = (int, float)  # by exact type, which leaves out bool
_HUGE = 1e300  # JSON allows integers that no float can hold


def read_queries(body: bytes) -> list[Any]:
    # Counted before parsing, because 16 MB of "{}," would become hundreds of megabytes.
    if (
        body.count(b"{") + body.count(b"[") > MAX_BATCH_QUERIES + 2
        or body.count(b",") > 4 * MAX_BATCH_QUERIES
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
                query = queries[place]
                try:
                    results[place] = policy.allocation(
                        wealth=query["wealth"], year=query.get("year"), age=query.get("age")
                    )
                except InputError as error:
                    results[place] = _failure(place, error)
                answered += 1
                if answered % _LOOK_UPS_PER_TURN == 0:
                    await asyncio.sleep(0)
        if deadline and time.monotonic() >= deadline:
            deadline = None  # or a large book could fill the queue with rebuilds
    return results


async def _places_by_policy(queries: list[Any], results: list[object]) -> dict[str, list[int]]:
    """Where each policy's queries are. A malformed query gets its error in `results` instead."""
    places: defaultdict[str, list[int]] = defaultdict(list)
    for place, query in enumerate(queries):
        if not _is_plain(query):
            await asyncio.sleep(0)
            try:
                query = queries[place] = dict(validate(AllocationQuery, query))
            except InputError as error:
                results[place] = _failure(place, error)
                continue
        places[query["policy_id"]].append(place)
    return places


def _is_plain(query: Any) -> bool:
    return (
        isinstance(query, dict)
        and len(query) == 3
        and isinstance(query.get("policy_id"), str)
        and type(wealth := query.get("wealth", "")) in _NUMBERS
        and type(date := query["year"] if "year" in query else query.get("age", "")) in _NUMBERS
        and 0 <= wealth < _HUGE
        and 0 <= date < _HUGE
    )


def _failure(place: int, error: InputError) -> object:
    mistakes = (Mistake(f"/queries/{place}{at}", detail) for at, detail in error.errors)
    return {"error": problem_of(InputError(mistakes))[0]}
