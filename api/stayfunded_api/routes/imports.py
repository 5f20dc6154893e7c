"""A whole book, in and out. Both are streamed, so its size does not matter."""

import asyncio
import contextlib
import hashlib
import tempfile
from collections.abc import AsyncGenerator
from typing import IO

import orjson
from fastapi import APIRouter, Request, Response

from stayfunded.errors import InputError
from stayfunded_api.book.clients import CLIENTS_AT_ONCE
from stayfunded_api.book.uploads import FileSplitter
from stayfunded_api.inputs import body_chunks, has_csv_body, media_type, read_query
from stayfunded_api.limits import MAX_IMPORT_BYTES, MEGABYTE
from stayfunded_api.problems import documented, unavailable
from stayfunded_api.routes.jobs import makes_job, reply_when_done
from stayfunded_api.schemas.book import CsvOptions
from stayfunded_api.schemas.jobs import ImportJob
from stayfunded_api.service import book_of, service_of
from stayfunded_api.streaming import StreamedReply
from stayfunded_api.trace import trace_of
from stayfunded_store.book.assumptions import StoredAssumptions
from stayfunded_store.book_store import BookStore, Upload
from stayfunded_store.errors import StoreError
from stayfunded_store.records import Job

router = APIRouter(tags=["Book"])

_JSON_LINES = "application/x-ndjson"
_JSON_TYPES = (_JSON_LINES, "application/ndjson", "application/jsonl", "application/json")

_MOST_BYTES_IN_MEMORY = 16 * MEGABYTE

_JSON_EXAMPLE = '{"id": "1042", "plan": {"initial_wealth": 8, "target_wealth": 10, "years": 5}}\n'
_CSV_EXAMPLE = "id,plan.initial_wealth,plan.target_wealth,plan.years\n1042,8,10,5\n"

_IMPORT = makes_job(None, ImportJob, CsvOptions)
_IMPORT["openapi_extra"]["requestBody"] = {
    "required": True,
    "content": {
        _JSON_LINES: {"schema": {"type": "string", "description": f"Such as {_JSON_EXAMPLE}"}},
        "text/csv": {"schema": {"type": "string"}, "example": _CSV_EXAMPLE},
    },
}


@router.post("/v1/imports", summary="Import clients", **_IMPORT)
async def create_import(request: Request) -> Response:
    """Puts and solves each client of a file. A bad row is reported by its line, and stops no other.
    A line of JSON with a `name` in place of an `id` puts assumptions, before any client.
    """
    options = read_query(request, CsvOptions)
    if not (has_csv_body(request) or media_type(request) in _JSON_TYPES):
        raise InputError.at(
            "",
            f"Send the file itself as the body, with `Content-Type: text/csv` or `{_JSON_LINES}`. "
            "With curl, use --data-binary @FILE.",
        )
    with tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as file:
        digest = hashlib.sha256()
        async for chunk in body_chunks(request, MAX_IMPORT_BYTES):
            digest.update(chunk)
            try:
                file.write(chunk)
            except OSError as error:
                raise unavailable(
                    f"The API cannot keep a temporary file: {error.strerror}."
                ) from None
        if not file.tell():
            raise InputError.at("", "The file is empty. Give a line for each client.")
        file.seek(0)
        job = await _start_import(request, file, digest.hexdigest(), options)
    return await reply_when_done(request, job)


async def _start_import(request: Request, file: IO[bytes], digest: str, options: CsvOptions) -> Job:
    trace = trace_of(request.scope)
    upload = Upload(service_of(request).store, trace.tenant)
    splitter = await asyncio.to_thread(FileSplitter, file, is_csv=has_csv_body(request))
    try:
        while parts := await asyncio.to_thread(splitter.next_parts):
            await upload.add(parts)
        for assumptions in splitter.assumptions.values():
            await book_of(request).revise(assumptions, trace.request_id, dry_run=False)
        reader = splitter.reader(options.spelling)
        return await upload.start(reader.to_json(), digest, trace.request_id)
    finally:
        splitter.close()
        with contextlib.suppress(StoreError):  # the sweep removes it later
            await upload.drop_if_unused()


@router.get(
    "/v1/export",
    summary="Export the book",
    response_class=Response,
    responses={
        200: {
            "description": "Assumptions and then clients, a line for each.",
            "content": {_JSON_LINES: {"schema": {"type": "string"}, "example": _JSON_EXAMPLE}},
        },
        **documented(503),
    },
)
async def export_book(request: Request) -> Response:
    """The latest version of each, as a file that `/v1/imports` takes. If Redis goes away midway,
    the connection is cut, so a reply that ends in the ordinary way is whole.
    """
    book = book_of(request)
    headers = {"Content-Disposition": 'attachment; filename="book.jsonl"'}
    return StreamedReply(_lines(book, await book.all_assumptions()), _JSON_LINES, headers)


async def _lines(
    book: BookStore, assumptions: list[StoredAssumptions]
) -> AsyncGenerator[bytes, None]:
    def line(fields: object) -> bytes:
        return orjson.dumps(fields, option=orjson.OPT_APPEND_NEWLINE)

    written: set[str] = set()
    after: str | None = ""
    while after is not None:
        view, after = await book.page_of_clients(after, CLIENTS_AT_ONCE)
        # A client may use assumptions that were made after the export began.
        for each in (*assumptions, *view.assumptions.values()):
            if each.name not in written:
                written.add(each.name)
                yield line({"name": each.name, **each.fields})
        clients = view.clients.values()
        yield b"".join(line({"id": it.id, **orjson.loads(it.stored_body or b"")}) for it in clients)
