"""Bodies, query strings and headers, read with the same messages as the command line gives."""

import asyncio
import re
from collections.abc import AsyncIterator, Callable, Collection
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request

from stayfunded.errors import InputError
from stayfunded.plans.mistakes import pointer
from stayfunded.plans.parsing import Model, read_json, validate
from stayfunded_api.limits import MAX_BODY_BYTES, MAX_WAIT_SECONDS, MEGABYTE
from stayfunded_api.problems import ApiError

Result = TypeVar("Result")

# A body above this takes long enough to check that look-ups should not wait behind it.
_LARGE_BYTES = 16 * 1024

_JSON_TYPE = re.compile(r"application/(.+\+)?json")
_CSV_TYPES = (
    "text/csv",
    "application/csv",
    "text/tab-separated-values",
    "application/vnd.ms-excel",
)
_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', re.IGNORECASE | re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|-?(inf|infinity|nan)", re.I | re.ASCII)


async def body_chunks(request: Request, limit: int) -> AsyncIterator[bytes]:
    """The body as it arrives, refused as soon as it is known to pass `limit`."""
    too_large = ApiError(413, f"The body may be at most {limit // MEGABYTE:,} MB.")
    announced, received = int(request.headers.get("content-length", 0)), 0
    if announced > limit:
        raise too_large
    try:
        async for chunk in request.stream():
            if (received := received + len(chunk)) > limit:
                raise too_large
            yield chunk
    except ClientDisconnect:
        raise ApiError(400, "The connection closed before the whole body arrived.") from None
    if received < announced:
        raise ApiError(400, f"Content-Length says {announced:,} bytes, but {received:,} arrived.")


async def read_body(request: Request, limit: int = MAX_BODY_BYTES) -> bytes:
    return b"".join([chunk async for chunk in body_chunks(request, limit)])


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def read_json_body(request: Request, limit: int = MAX_BODY_BYTES) -> bytes:
    """Insisting on the type also keeps other sites' forms from posting to a local service."""
    body = await read_body(request, limit)
    if body and not _JSON_TYPE.fullmatch(media_type(request)):
        raise InputError.at(
            "",
            "The body is not marked as JSON. Add the header `Content-Type: application/json`. "
            "With curl, use --json in place of -d.",
        )
    return body


async def read_model(body: bytes, model: type[Model]) -> Model:
    return await in_thread_if_large(body, lambda: validate(model, read_json(body)))


async def in_thread_if_large(body: bytes, work: Callable[[], Result]) -> Result:
    return await asyncio.to_thread(work) if len(body) > _LARGE_BYTES else work()


def read_query(request: Request, model: type[Model], numbers: Collection[str] = ()) -> Model:
    """The query string as a `model`. A misspelt parameter is an error, like a misspelt field."""
    fields: dict[str, object] = {}
    for name, text in request.query_params.multi_items():
        if name in fields:
            raise InputError.at(pointer(name), "This parameter is given more than once. Keep one.")
        fields[name] = _number(name, text) if name in numbers else text
    return validate(model, fields)


def _number(name: str, text: str) -> float:
    # The plus of 1e+06 arrives as a space unless the client escaped it.
    if not _NUMBER.fullmatch(text := text.strip().lower().replace("e ", "e+")):
        raise InputError.at(
            pointer(name), "Must be a plain number such as 1250.5, with no separator or symbol."
        )
    return float(text)


def wait_seconds(request: Request) -> float:
    """The N of `Prefer: wait=N`. As RFC 7240 asks, a preference that is not understood is 0."""
    match = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(match[1]), MAX_WAIT_SECONDS) if match else 0.0


def prefers_csv(request: Request) -> bool:
    """Whether `Accept` ranks CSV above JSON. Each gets the quality of its most specific match."""
    qualities = {}
    for entry in ",".join(request.headers.getlist("accept")).lower().split(","):
        quality = re.search(r";\s*q=([01](?:\.[0-9]*)?)", entry)
        qualities[entry.partition(";")[0].strip()] = float(quality[1]) if quality else 1.0

    def rank(*ranges: str) -> tuple[float, int]:
        """At equal quality, the type that is named more exactly wins."""
        found = ((qualities[name], -at) for at, name in enumerate(ranges) if name in qualities)
        return next(found, (0, 0))

    as_csv = rank("text/csv", "text/*", "*/*")
    return as_csv[0] > 0 and as_csv > rank("application/json", "application/*", "*/*")


def has_csv_body(request: Request) -> bool:
    """Not text/plain, which another site's form could post to a local service."""
    return media_type(request) in _CSV_TYPES


def refuse_query(request: Request) -> None:
    """For a change that takes no options, where an ignored `dry_run` would do harm."""
    for name in request.query_params:
        raise InputError.at(pointer(name), "This request takes no parameters. Nothing was changed.")
