"""Where a plan's assumptions come from: a history, or the built-in figures."""

import asyncio
import re

from fastapi import APIRouter, Request, Response
from pydantic import Field, TypeAdapter

from stayfunded.errors import InputError
from stayfunded.history.builtin import builtin_history
from stayfunded.history.calibration import Calibration, calibrate
from stayfunded.history.options import ReadingOptions
from stayfunded.history.reading import HistoryInput, read_history
from stayfunded.plans.fields import WholeNumber
from stayfunded.reference_data import ReferenceData, reference_data
from stayfunded_api.openapi import query_parameters
from stayfunded_api.problems import documented
from stayfunded_api.reading import media_type, read_body, read_query

router = APIRouter(tags=["Markets"])

_NO_HISTORY = re.compile(rb"(\xef\xbb\xbf)?\s*+(\{\s*+\}|null)?\s*+")

_CSV_EXAMPLE = "year,stock,bond\n2019,28.5%,6.3%\n2020,16.8%,6.1%\n2021,20.2%,-7.9%\n"


class CalibrationOptions(ReadingOptions):
    first_year: WholeNumber | None = Field(
        default=None, description="Leave out returns that start before this calendar year."
    )
    last_year: WholeNumber | None = Field(
        default=None, description="Leave out returns that start after this calendar year."
    )


@router.post(
    "/v1/calibrations",
    summary="Fit a market to a history",
    response_model=Calibration,
    response_description="A `market` that is ready for a plan, and how far to trust it.",
    responses=documented(413, 422),
    openapi_extra={
        "parameters": query_parameters(CalibrationOptions),
        "requestBody": {
            "required": False,
            "content": {
                "text/csv": {"schema": {"type": "string"}, "example": _CSV_EXAMPLE},
                "application/json": {"schema": TypeAdapter(HistoryInput).json_schema()},
            },
        },
    },
)
async def calibrate_market(request: Request) -> Response:
    """The history has price, dividend and CPI columns, or a column of real returns for each asset.
    With no body, it is the S&P Composite since 1871.
    """
    options = read_query(request, CalibrationOptions, numbers=("first_year", "last_year"))
    body = await read_body(request)
    if media_type(request).startswith("multipart/"):
        raise InputError.at(
            "",
            "Send the file itself as the body, not a form. With curl, use --data-binary @FILE "
            "and the header `Content-Type: text/csv`.",
        )
    if media_type(request).startswith("text/") and _NO_HISTORY.fullmatch(body):
        raise InputError.at(
            "", "The file is empty. For the built-in history, send no body and no Content-Type."
        )
    calibration = await asyncio.to_thread(_calibrate, body, options)
    return Response(calibration.model_dump_json(), media_type="application/json")


def _calibrate(body: bytes, options: CalibrationOptions) -> Calibration:
    reading = ReadingOptions(**options.model_dump(exclude={"first_year", "last_year"}))
    history = builtin_history() if _NO_HISTORY.fullmatch(body) else read_history(body, reading)
    return calibrate(history, options.first_year, options.last_year)


@router.get(
    "/v1/reference-data",
    summary="Built-in markets, life tables and limits",
    response_description="Each with its source.",
)
async def get_reference_data() -> ReferenceData:
    """The defaults that a plan gets, and how large it may be."""
    return reference_data()
