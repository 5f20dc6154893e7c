"""The cells of a text file, however it was saved."""

import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import islice

from stayfunded.errors import InputError
from stayfunded.history.cells.text import is_unicode, tidy
from stayfunded.history.grids.grid import Grid, Line, lines_of

# The comma and the space come last, since they also stand inside numbers.
_DELIMITERS = "\t;|, "
_SAMPLE_LINES = 200
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950"]
_SHIFT_JIS = re.compile(rb"([\x81-\x9f][@-\xfc][,;\t\"]*){4}")  # too like Korean for a detector
_MARKUP = re.compile(r"\s*<(!doctype|html|\?xml|table|head|meta)", re.IGNORECASE)


def decode(data: bytes) -> str:
    """The text of a file in Unicode or a Windows code page.

    Only names can differ between code pages, never a number.
    """
    encoding = json.detect_encoding(data)  # by byte-order mark, or by where the zero bytes fall
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        if encoding != "utf-8":
            detail = "The text is damaged, or this is not a text file. Save it again as UTF-8 CSV."
            raise InputError.at("", detail) from None
    if _SHIFT_JIS.search(data[:4096]):
        return data.decode("cp932", "replace")
    # Western text has its accented letters among plain ones; other scripts come in long runs.
    if foreign := re.findall(rb"[^\r\n]*?[\xc0-\xff]{4}[^\r\n]*", data[:4096]):
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(foreign), cp_isolation=_CODE_PAGES).best():
            return data.decode(best.encoding, "replace")
    return data.decode("cp1252", "replace")


def text_grids(text: str) -> Iterator[Grid]:
    """The text as each separator that it may have would split it, the likeliest first."""
    if "\0" in text or not is_unicode(text):
        raise InputError.at("", "This is not text. Save the history as CSV in UTF-8.")
    if not text.strip():
        raise InputError.at("", "The history is empty. Give a header and a row for each date.")
    if _MARKUP.match(text):
        raise InputError.at(
            "",
            "This is a web page or XML, whatever the file is called. If it holds the history, open"
            " it in a spreadsheet program and save it as .xlsx or CSV.",
        )
    for delimiter in _DELIMITERS:
        sample = islice(_split(text, delimiter), _SAMPLE_LINES)
        if delimiter in text and any(line.has_figures for line in sample):
            lines = list(_split(text, delimiter))
            yield Grid(lines, decimal="." if delimiter == "," else None, separated=True)


def _split(text: str, delimiter: str) -> Iterator[Line]:
    source = (line.lstrip(" ") for line in io.StringIO(text, newline=None))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from lines_of((reader.line_num, [tidy(cell) for cell in row]) for row in reader)
    except csv.Error:
        detail = f"Row {reader.line_num} is not CSV. Look for a quote that is never closed."
        raise InputError.at("", detail) from None
