"""The sheets of a workbook, and the text in a ZIP file."""

import io
import json
import sys
import zipfile
import zlib
from pathlib import Path
from subprocess import DEVNULL, SubprocessError, check_output
from typing import Any

from stayfunded.errors import InputError
from stayfunded.history.cells.dates import DaysFrom1904
from stayfunded.history.cells.text import Cell, some_of, tidy
from stayfunded.history.grids.grid import MAX_CELLS, TOO_LARGE, Grid, lines_of
from stayfunded.history.questions import ask
from stayfunded.plans.mistakes import quoted

MAX_UNPACKED_BYTES = 50_000_000

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNPACKER = Path(__file__).with_name("unpacker.py")
_MOST_SECONDS = 30
_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_UNREADABLE = (
    "This workbook or archive cannot be read. It may be damaged, have a password, or have a stray"
    " cell far from the others. Save the history's sheet as CSV."
)


def is_packed(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def packed_text(data: bytes) -> bytes | None:
    """The one text file in a ZIP file, as Kenneth French's come. None for a workbook."""
    if not data.startswith(_ZIP):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                detail = f"Unpacked, this file has more than {MAX_UNPACKED_BYTES // 10**6} MB."
                raise InputError.at("", f"{detail} Save the history's sheet alone.")
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            texts = [name for name in names if name.lower().endswith(_TEXT_ENDINGS)]
            if not texts or "[Content_Types].xml" in names:
                return None
            if len(texts) > 1:
                raise InputError.at("", f"This archive holds {some_of(texts)}. Give one of them.")
            with archive.open(texts[0]) as file:
                return file.read(MAX_UNPACKED_BYTES)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, OSError, EOFError):
        raise InputError.at("", _UNREADABLE) from None


def workbook_grids(data: bytes, wanted: str | None) -> list[Grid]:
    """The sheet that is wanted, or else all that are visible."""
    sheets = _unpack(data)
    if wanted is None:
        return [_grid(sheet) for sheet in sheets if not sheet["hidden"]]
    for sheet in sheets:
        if tidy(sheet["name"]).casefold() == tidy(wanted).casefold():
            return [_grid(sheet)]
    names = [sheet["name"] for sheet in sheets if sheet["rows"] != []]
    detail = f"The workbook has no sheet {quoted(wanted)}. Set `sheet` to one of {some_of(names)}."
    raise ask("sheet", detail, names)


def _unpack(data: bytes) -> Any:
    command = [sys.executable, "-P", str(_UNPACKER), str(2 * MAX_CELLS)]
    try:
        return json.loads(check_output(command, input=data, stderr=DEVNULL, timeout=_MOST_SECONDS))
    except SubprocessError:
        raise InputError.at("", _UNREADABLE) from None


def _grid(sheet: dict[str, Any]) -> Grid:
    if sheet["rows"] is None:
        raise InputError.at("", f"The sheet {quoted(sheet['name'])} is too large. {TOO_LARGE}")
    rows = ([_cell(cell, sheet["from_1904"]) for cell in row] for row in sheet["rows"])
    return Grid(list(lines_of(enumerate(rows, start=sheet["top"] + 1))), sheet=sheet["name"])


def _cell(value: Cell, from_1904: bool) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    return DaysFrom1904(value) if from_1904 and 10_000 <= value < 90_000 else value
