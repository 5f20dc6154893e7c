"""Replies in JSON, written by orjson."""

from collections.abc import Mapping, Sequence

import orjson
from starlette.requests import Request
from starlette.responses import Response

from stayfunded_api.problems import ApiError, problem
from stayfunded_api.trace import trace_of
from stayfunded_api.turns import Turn
from stayfunded_store.records import Job

_RESULTS_AT_ONCE = 1000


def json_reply(
    content: object, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    body = orjson.dumps(content, option=orjson.OPT_UTC_Z)
    return Response(body, status, headers, "application/json")


async def results_reply(results: Sequence[object], **others: object) -> Response:
    """A long list of `results`, written in parts so that other requests do not wait for it."""
    turn, parts = Turn(), []
    for first in range(0, len(results), _RESULTS_AT_ONCE):
        parts.append(orjson.dumps(results[first : first + _RESULTS_AT_ONCE])[1:-1])
        if turn.is_over():
            await turn.give_way()
    return json_reply(others | {"results": orjson.Fragment(b"[%b]" % b",".join(parts))})


def job_reply(request: Request, job: Job | None, *, unfinished_status: int = 200) -> Response:
    if job is None:
        raise ApiError(
            404,
            "No job has this id. A job is removed a day or so after it ends, and when its policy "
            "is deleted. Send the request again.",
        )
    trace_of(request.scope).job_id = job.id
    content = job._asdict() | {
        "result": job.result and orjson.Fragment(job.result),
        "error": job.error and problem(**orjson.loads(job.error)),
    }
    headers = {"Location": f"/v1/jobs/{job.id}", "Cache-Control": "no-store"}
    if job.finished:
        return json_reply(content, 200, headers)
    return json_reply(content, unfinished_status, headers | {"Retry-After": "1"})


def has_etag(request: Request, etag: str) -> bool:
    """Whether the client says that it already has this version."""
    listed = ",".join(request.headers.getlist("if-none-match")).split(",")
    return any(tag.strip().removeprefix("W/") in ("*", etag.removeprefix("W/")) for tag in listed)
