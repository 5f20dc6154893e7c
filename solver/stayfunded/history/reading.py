"""The one way in for a history: an uploaded file, or a value inside a JSON request."""

import re
from typing import Annotated, Any

from pydantic import WithJsonSchema

from stayfunded.errors import InputError
from stayfunded.history.csv_sheet import csv_sheet, decode
from stayfunded.history.json_sheet import is_unicode, json_sheet
from stayfunded.history.model import History
from stayfunded.history.options import ReadingOptions
from stayfunded.history.prices import has_prices, history_from_prices
from stayfunded.history.return_columns import history_from_returns
from stayfunded.history.sheet import Sheet
from stayfunded.history.timeline import read_timeline
from stayfunded.plans.mistakes import within
from stayfunded.plans.reading import read_json, validate

_WRAPPERS = ("csv", "rows", "columns", "data", "history")
_STARTS_AS_JSON = re.compile(r'(?:(?:```|//).*\s+)?(\{|\[\s*[\[{\]"]|"[^"\n]*\\n)')

_CELL = {"type": ["number", "string", "null"]}
HistoryInput = Annotated[
    Any,
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "string", "description": "CSV text."},
                {
                    "type": "array",
                    "items": {"type": "object", "additionalProperties": _CELL},
                    "description": "An object for each date.",
                },
                {
                    "type": "array",
                    "items": {"type": "array", "items": _CELL},
                    "description": "A header, then a list for each date.",
                },
                {
                    "type": "object",
                    "additionalProperties": True,
                    "description": "A list for each column; or `csv`, `rows` or `columns`, beside"
                    " the options `units`, `decimal` and `dividends`.",
                },
            ],
            "examples": [{"year": [2001, 2002, 2003], "stock": [-0.13, -0.24, 0.26]}],
        }
    ),
]
"""A history in a JSON request. `history_from` checks it."""


def read_history(data: bytes, options: ReadingOptions | None = None) -> History:
    """The history in a CSV or JSON file."""
    return history_from(history_input(data), options)


def history_input(data: bytes) -> HistoryInput:
    """A CSV or JSON file as it would stand in a request."""
    text = decode(data)
    return read_json(text.encode()) if _STARTS_AS_JSON.match(text.lstrip()[:500]) else text


def history_from(value: HistoryInput, options: ReadingOptions | None = None) -> History:
    """The history in CSV text, rows or columns. Errors point into `value`."""
    options = options or ReadingOptions()
    if not isinstance(value, dict):
        return _interpret(_sheet_of(value), options)
    stated = {name: cell for name, cell in value.items() if name in ReadingOptions.model_fields}
    stated = {name: cell for name, cell in stated.items() if not isinstance(cell, list)}
    options = validate(ReadingOptions, options.model_dump() | stated)
    rest = {name: cell for name, cell in value.items() if name not in stated}
    if len(rest) != 1 or (wrapper := next(iter(rest))) not in _WRAPPERS:
        return _interpret(_sheet_of(rest), options)
    try:
        return _interpret(_sheet_of(rest[wrapper]), options)
    except InputError as error:
        raise InputError(within(f"/{wrapper}", error.errors)) from None


def _sheet_of(value: object) -> Sheet:
    if not isinstance(value, str):
        return json_sheet(value)
    if "\0" in value or not is_unicode(value):
        raise InputError.at("", "This is not text. Save the history as CSV in UTF-8.")
    return csv_sheet(value)


def _interpret(sheet: Sheet, options: ReadingOptions) -> History:
    read = history_from_prices if has_prices(sheet) else history_from_returns
    return read(sheet, read_timeline(sheet), options)
