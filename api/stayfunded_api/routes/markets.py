"""Where a plan's assumptions come from: a history, or the built-in figures."""

import asyncio
import re
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from stayfunded.errors import InputError
from stayfunded.history.calibration import Calibration, calibrate_file
from stayfunded.history.options import ReadingOptions
from stayfunded.history.reading import HistoryInput
from stayfunded.plans.parsing import validate
from stayfunded.reference_data import ReferenceData, reference_data
from stayfunded_api.inputs import media_type, read_body, read_query
from stayfunded_api.openapi import query_parameters
from stayfunded_api.problems import documented

router = APIRouter(tags=["Markets"])

_NO_HISTORY = re.compile(rb"(\xef\xbb\xbf)?\s*+(\{\s*+\}|null)?\s*+")
_FILE_TYPES = ("text/", "application/vnd.", "application/zip")
_TYPES_SENT_WITH_NO_BODY = ("text/", "application/octet-stream")

_EMPTY_BODY = (
    "The body is empty, so the built-in history was used. If you meant to send a file of your own, "
    "it did not arrive. Otherwise, leave out the Content-Type."
)

_CSV_EXAMPLE = "year,stock,bond\n2019,28.5%,6.3%\n2020,16.8%,6.1%\n2021,20.2%,-7.9%\n"


@router.post(
    "/v1/calibrations",
    summary="Fit a market to a history",
    response_model=Calibration,
    response_description="A `market` that is ready for a plan, and how far to trust it.",
    responses=documented(413, 422),
    openapi_extra={
        "parameters": query_parameters(ReadingOptions),
        "requestBody": {
            "required": False,
            "content": {
                "text/csv": {"schema": {"type": "string"}, "example": _CSV_EXAMPLE},
                "application/json": {"schema": TypeAdapter(HistoryInput).json_schema()},
                "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
            },
        },
    },
)
async def calibrate_market(request: Request) -> Response:
    """The body is a history of returns or prices: CSV, JSON, or an .xlsx or .xls workbook. With no
    body, it is a built-in one. `read_as` tells how it was read.
    """
    options = _read_options(request)
    body = await read_body(request)
    if media_type(request).startswith("multipart/"):
        raise InputError.at(
            "",
            "Send the file itself as the body, not a form. With curl, use --data-binary @FILE "
            "and the header `Content-Type: text/csv`.",
        )
    data = None if _NO_HISTORY.fullmatch(body) else body
    # Some clients send the type of the route's first example even when they have no body.
    typed_but_empty = not body and media_type(request).startswith(_TYPES_SENT_WITH_NO_BODY)
    is_empty_file = data is None and media_type(request).startswith(_FILE_TYPES)
    if is_empty_file and not (options.builtin or typed_but_empty):
        raise InputError.at(
            "", "The file is empty. For the built-in history, send no body and no Content-Type."
        )
    calibration = await asyncio.to_thread(calibrate_file, data, options)
    if typed_but_empty:
        calibration.warnings.insert(0, _EMPTY_BODY)
    return Response(calibration.model_dump_json(), media_type="application/json")


def _read_options(request: Request) -> ReadingOptions:
    """`columns` is the one parameter that may be repeated."""
    query = request.query_params
    others = urlencode([pair for pair in query.multi_items() if pair[0] != "columns"])
    single = Request({"type": "http", "query_string": others.encode()})
    options = read_query(single, ReadingOptions, numbers=("first_year", "last_year"))
    return validate(
        ReadingOptions, options.model_dump() | {"columns": query.getlist("columns") or None}
    )


@router.get(
    "/v1/reference-data",
    summary="Built-in markets, life tables and limits",
    response_description="Each with its source.",
)
async def get_reference_data() -> ReferenceData:
    """The defaults that a plan gets, and how large it may be."""
    return reference_data()
