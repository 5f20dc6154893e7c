"""The one way in for a history: an uploaded file, or a value inside a JSON request."""

import base64
import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import WithJsonSchema

from stayfunded.errors import InputError
from stayfunded.history.builtin import chosen_builtin
from stayfunded.history.cells.dates import is_date_title
from stayfunded.history.grids.json_forms import MATRIX_ROWS, is_list_of, is_undated, json_grid
from stayfunded.history.grids.text import decode, text_grids
from stayfunded.history.grids.workbook import is_packed, packed_text, workbook_grids
from stayfunded.history.interpreting import from_first_grid, from_sheets
from stayfunded.history.model import History
from stayfunded.history.options import ReadingOptions
from stayfunded.history.questions import Question, ask
from stayfunded.plans.parsing import read_json, validate

_WRAPPERS = ("csv", "rows", "columns", "data", "history", "workbook")
_NEED_NO_FILE = {"first_year", "last_year", "columns"}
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
                    "description": "A list for each column; or `csv`, `rows`, `columns` or a Base64"
                    " `workbook`. The options of a calibration go beside it, or `builtin` in"
                    " its place.",
                },
            ],
            "examples": [{"year": [2001, 2002, 2003], "stock": [-0.13, -0.24, 0.26]}],
        }
    ),
]
"""A history in a JSON request. `history_from` checks it."""


def read_history(data: bytes | None, options: ReadingOptions | None = None) -> History:
    """The history in a file, or with None a built-in one."""
    options = options or ReadingOptions()
    if data is None:
        return chosen_builtin(options)
    if is_packed(data):
        return _from_packed(data, _for_a_file(options))
    return history_from(history_input(data), options)


def history_input(data: bytes) -> HistoryInput:
    """A file as it would stand in a request."""
    if is_packed(data):
        return {"workbook": base64.b64encode(data).decode()}
    text = decode(data)
    return read_json(text.encode()) if _STARTS_AS_JSON.match(text.lstrip()[:500]) else text


def history_from(value: HistoryInput, options: ReadingOptions | None = None) -> History:
    """The history in a JSON value. Errors point into it, or at an option."""
    options = options or ReadingOptions()
    if isinstance(value, bytes):  # from Python
        return read_history(value, options)
    if not isinstance(value, dict):
        return _from_value(value, _for_a_file(options))
    stated, rest = _split_options(value)
    given = {name: setting for name, setting in stated.items() if setting is not None}
    options = validate(ReadingOptions, options.model_dump() | given)
    if given and not rest and (options.builtin or given.keys() <= _NEED_NO_FILE):
        return chosen_builtin(options)
    options = _for_a_file(options)
    if len(rest) != 1 or (wrapper := next(iter(rest))) not in _WRAPPERS:
        return _from_value(rest, options)
    try:
        if wrapper == "workbook":
            return _from_packed(_from_base64(rest[wrapper]), options)
        return _from_value(rest[wrapper], options)
    except InputError as error:
        raise InputError(
            each
            if isinstance(each, Question)
            else each._replace(pointer=f"/{wrapper}{each.pointer}")
            for each in error.errors
        ) from None


def with_options(value: HistoryInput, options: dict[str, object]) -> HistoryInput:
    """A history with options beside it, whatever its own members are called."""
    if not isinstance(value, dict):
        return {"history": value, **options}
    stated, rest = _split_options(value)
    wrapped = len(rest) == 1 and next(iter(rest)) in _WRAPPERS
    data = {"history": next(iter(rest.values()))} if wrapped and "columns" in rest else rest
    return stated | options | (data if wrapped or not rest else {"history": rest})


def _split_options(value: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options, and the rest. A column may be called `inflation`, and data `columns`."""
    named = {name: member for name, member in value.items() if name in ReadingOptions.model_fields}
    stated = {name: member for name, member in named.items() if not isinstance(member, list | dict)}
    rest = {name: member for name, member in value.items() if name not in {*stated, "columns"}}
    columns = value.get("columns")
    if isinstance(columns, str) and not rest and "\n" in columns:
        del stated["columns"]
    elif is_list_of(str, columns) and not _needs_titles(rest):
        stated["columns"] = columns
    if "first_year" in stated and "start_year" not in rest and is_undated(rest):
        del stated["first_year"]
    return stated, {name: member for name, member in value.items() if name not in stated}


def _needs_titles(rest: dict[str, Any]) -> bool:
    """Whether this is a matrix without a header."""
    matrix = next((rest[key] for key in MATRIX_ROWS if is_list_of(list, rest.get(key))), None)
    if not matrix or "assets" in rest:
        return False
    return not (is_list_of(str, matrix[0]) and any(map(is_date_title, matrix[0])))


def _for_a_file(options: ReadingOptions) -> ReadingOptions:
    if options.builtin:
        raise ask("builtin", "Give a file or `builtin`, not both.")
    return options


def _from_value(value: object, options: ReadingOptions) -> History:
    grids = text_grids(value) if isinstance(value, str) else [json_grid(value)]
    return from_first_grid(grids, options)


def _from_packed(data: bytes, options: ReadingOptions) -> History:
    if (text := packed_text(data)) is not None:
        return _from_value(decode(text), options)
    return from_sheets(workbook_grids(data, options.sheet), options)


def _from_base64(value: object) -> bytes:
    if isinstance(value, bytes):  # from Python
        return value
    if isinstance(value, str):
        with suppress(ValueError):  # a browser's data URL has the Base64 after a comma
            if is_packed(data := base64.urlsafe_b64decode(value.rpartition(",")[2] + "==")):
                return data
    raise InputError.at("", "Must be an .xlsx or .xls file in Base64. Give CSV as text, in `csv`.")
