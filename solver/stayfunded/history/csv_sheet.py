"""Finding the table in a CSV file, however it was saved and whatever surrounds it."""

import csv
import io
import json
import re
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from stayfunded.errors import InputError, Mistake
from stayfunded.history.dates import looks_like_date
from stayfunded.history.numbers import looks_like_number
from stayfunded.history.sheet import (
    DATE_HEADERS,
    MAX_COLUMNS,
    MAX_ROWS,
    Sheet,
    plain_title,
    tidy,
)
from stayfunded.plans.mistakes import refuse

_DELIMITERS = "\t;|,"  # the comma last, since it also stands inside numbers
_MAX_TITLE_ROWS = 60
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950"]
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|gesamt|average|avg|mean|median|std|stdev|count")


class _Line(NamedTuple):
    number: int
    cells: list[str]


def decode(data: bytes) -> str:
    """The text of a file in Unicode or a Windows code page.

    Only names can differ between code pages, never a number.
    """
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise InputError.at("", "This is a workbook or an archive. Save the sheet as CSV.")
    encoding = json.detect_encoding(data)  # by byte-order mark, or by where the zero bytes fall
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        if encoding != "utf-8":
            detail = "The text is damaged, or this is not a text file. Save it again as UTF-8 CSV."
            raise InputError.at("", detail) from None
    # Western text has its accented letters among plain ones; other scripts come in long runs.
    if foreign := re.findall(rb"[^\r\n]*?[\xc0-\xff]{4}[^\r\n]*", data[:4096]):
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(foreign), cp_isolation=_CODE_PAGES).best():
            return data.decode(best.encoding, "replace")
    return data.decode("cp1252", "replace")


def csv_sheet(text: str) -> Sheet:
    """The table in the text, without titles above it or totals and notes below."""
    if not text.strip():
        raise InputError.at("", "The history is empty. Give a header and a row for each date.")
    for delimiter in _DELIMITERS:
        top = _split(text, delimiter, _MAX_TITLE_ROWS) if delimiter in text else []
        if (start := _find_header(top)) is not None:
            break
    else:
        raise InputError.at(
            "",
            "Found no header with rows of numbers under it. Give `year,price,dividend,cpi`, or"
            " `year` and a column of returns for each asset, then a row for each date.",
        )
    header, *lines = _split(text, delimiter, _MAX_TITLE_ROWS + MAX_ROWS + 1)[start:]
    if len(lines) > MAX_ROWS:
        raise InputError.at("", f"More than {MAX_ROWS:,} rows. Give one a year or one a month.")
    titles = header.cells
    while not _count_values(lines[0].cells):  # a row of units
        pairs = zip_longest(titles, lines.pop(0).cells[: len(titles)], fillvalue="")
        titles = [_with_unit(title, unit) for title, unit in pairs]
    while _is_footer(lines[-1].cells) and len(lines) > 1:
        lines.pop()
    refuse(_overlong(line, len(titles)) for line in lines if len(line.cells) > len(titles))
    return Sheet(
        header=titles,
        rows=[[*line.cells, *[""] * (len(titles) - len(line.cells))] for line in lines],
        row_numbers=[line.number for line in lines],
        locate=lambda row, column: "",
        text_decimal="." if delimiter == "," else None,
    )


def _split(text: str, delimiter: str, most: int) -> list[_Line]:
    """The first lines that are not blank, without their trailing blank cells."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    filled = (cells for cells in reader if "".join(cells).strip())
    lines = []
    try:
        for cells in islice(filled, most):
            while not cells[-1].strip():
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                detail = f"Row {reader.line_num} has more than {MAX_COLUMNS} columns."
                raise InputError.at("", f"{detail} Give a row for each date, not a column.")
            lines.append(_Line(reader.line_num, [tidy(cell) for cell in cells]))
    except csv.Error:
        detail = f"Row {reader.line_num} is not CSV. Look for a quote that is never closed."
        raise InputError.at("", detail) from None
    return lines


def _find_header(lines: list[_Line]) -> int | None:
    """Of the rows of names above the data, the one that is most like a header."""
    rows = [line.cells for line in lines]
    is_data = [_count_values(cells) >= 2 and not _is_names(cells) for cells in rows]
    if not any(is_data):
        return None
    # One row of numbers may be a note on the export, where there are two in a row further down.
    runs = [index for index, pair in enumerate(pairwise(is_data)) if all(pair)]
    data = runs[0] if runs else is_data.index(True)

    def likeness(index: int) -> tuple[bool, int, int]:
        return _names_date(rows[index]), sum(bool(plain_title(c)) for c in rows[index]), index

    return max((i for i in range(data) if _is_names(rows[i])), key=likeness, default=None)


def _is_names(cells: list[str]) -> bool:
    # A fund may be called 2040, but "Date,2024-05-01" is a note on the export.
    return len(cells) >= 2 and _count_values(cells) <= (len(cells) - 2) * _names_date(cells)


def _names_date(cells: list[str]) -> bool:
    return any(plain_title(cell) in DATE_HEADERS for cell in cells)


def _count_values(cells: list[str]) -> int:
    return sum(looks_like_number(cell) or looks_like_date(cell) for cell in cells)


def _with_unit(title: str, unit: str) -> str:
    known = re.search(r"%|percent|pct|fraction|gross", unit.lower())
    return f"{title} ({known[0]})" if known else title


def _is_footer(cells: list[str]) -> bool:
    label = next((cell for cell in cells if cell), "")
    if looks_like_date(label) or looks_like_number(label):
        return False
    is_note = label.lower().startswith(("source", "note", "copyright", "#", "*"))
    return is_note or not _count_values(cells) or bool(_SUMMARY.fullmatch(plain_title(label)))


def _overlong(line: _Line, width: int) -> Mistake:
    return Mistake(
        "",
        f"Row {line.number} has {len(line.cells)} cells, but the header has {width}. Put quotes"
        " around a number that holds the separator, and give every column a name.",
    )
