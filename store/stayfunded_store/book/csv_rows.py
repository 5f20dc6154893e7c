"""The rows of a CSV file as firms save it, read as a stream so that its size does not matter."""

import csv
import io
import json
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import IO, NamedTuple

from stayfunded.errors import InputError, Mistake
from stayfunded.history.cells.numbers import has_two_readings, looks_like_number, shown_mark
from stayfunded.history.cells.text import is_unicode, tidy
from stayfunded.history.grids.text import decode
from stayfunded.plans.mistakes import pointer, quoted
from stayfunded_store.book.csv_columns import Column, Schema, Spelling, column_of

LONGEST_LINE = 2**21  # characters

_DELIMITERS = ",;\t|"
_MOST_LINES_ABOVE_TITLES = 50
_MOST_LINES_IN_A_ROW = 10
_MOST_BAD_TITLES = 20
_ENOUGH_NUMBERS = 40  # that show their decimal mark
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAY_AND_MONTH = re.compile(r"\s*([0-9]{1,2})[-/. ]+([0-9]{1,2})[-/. ]+[0-9]{4}")


class Line(NamedTuple):
    number: int
    text: str  # cut off just past `LONGEST_LINE`


class CsvRow(NamedTuple):
    line: int
    cells: list[str]
    fault: str | None  # why it cannot be read


def lines_of(file: IO[bytes]) -> Iterator[Line]:
    """Of text in Unicode, with any line ends. Bytes that are not UTF-8 become lone surrogates."""
    head = file.read(4)
    file.seek(0)
    if head in _WORKBOOK_SIGNATURES:
        raise InputError.at("", "This is a workbook. Save its sheet as CSV, and send that.")
    encoding = json.detect_encoding(head)
    text = io.TextIOWrapper(file, encoding, "surrogateescape" if "8" in encoding else "replace")
    for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
        rest = line
        while len(rest) > LONGEST_LINE and not rest.endswith("\n"):
            rest = text.readline(LONGEST_LINE + 1)
        yield Line(number, line.rstrip("\n\x1a").lstrip("\ufeff"))


def _in_any_code_page(line: Line) -> Line:
    if is_unicode(line.text):
        return line
    return Line(line.number, decode(line.text.encode(errors="surrogateescape")))


class CsvFile:
    """Its titles are the first line that has the column `key`. Iterate it once, for its rows."""

    def __init__(self, file: IO[bytes], schema: Schema, key: str) -> None:
        self._lines = map(_in_any_code_page, lines_of(file))
        self._ahead: deque[Line] = deque()
        self._telling_numbers: list[str] = []
        self._date_orders: set[bool] = set()
        self._delimiter, self.titles = self._find_titles(key)
        self.columns = columns_of(self.titles, schema)
        self.key_place = [column and column.path for column in self.columns].index((key,))

    def __iter__(self) -> Iterator[CsvRow]:
        while line := self._ahead.popleft() if self._ahead else next(self._lines, None):
            row = self._row_from(line)
            if row.fault or (any(map(tidy, row.cells)) and row.cells != self.titles):
                if not row.fault:
                    self._survey(row.cells)
                yield row

    def spelling(self, given: Spelling) -> Spelling:
        """As it is given, or else as the rows so far have shown."""
        usual = "." if self._delimiter == "," else None
        shown = next(iter(self._date_orders)) if len(self._date_orders) == 1 else None
        return Spelling(
            given.decimal or shown_mark(self._telling_numbers) or usual,
            shown if given.day_first is None else given.day_first,
        )

    def _find_titles(self, key: str) -> tuple[str, list[str]]:
        for line in islice(self._lines, _MOST_LINES_ABOVE_TITLES):
            for delimiter in _DELIMITERS:
                cells = _split(line.text, delimiter) or []
                if len(cells) > 1 and key in (tidy(cell).lower() for cell in cells):
                    return delimiter, cells
        raise InputError.at(
            "", f"No line of titles has the column `{key}`. Add one above the rows, with commas."
        )

    def _row_from(self, line: Line) -> CsvRow:
        cells = _split(line.text, self._delimiter) or self._continued(line)
        if cells is None:
            fault = "This line is too long, or has a quote that is never closed."
            return CsvRow(line.number, line.text[:1000].split(self._delimiter), fault)
        for place, cell in enumerate(cells):
            if cell and (place >= len(self.columns) or not self.columns[place]) and tidy(cell):
                fault = (
                    f"Column {place + 1} has a value but no title. If a cell holds the separator, "
                    "put it in quotes."
                )
                return CsvRow(line.number, cells, fault)
        return CsvRow(line.number, cells, None)

    def _continued(self, line: Line) -> list[str] | None:
        """A row with a line break in quotes. A stray quote must not swallow the rows below it."""
        self._ahead += islice(self._lines, _MOST_LINES_IN_A_ROW - len(self._ahead))
        text = line.text
        for count, following in enumerate(self._ahead, 1):
            text += "\n" + following.text
            if cells := _split(text, self._delimiter, strict=True):
                whole_rows = following.text.count(self._delimiter) >= len(self.titles) - 1 > 1
                if len(cells) != len(self.titles) or whole_rows:
                    break
                for _ in range(count):
                    self._ahead.popleft()
                return cells
        return None

    def _survey(self, cells: list[str]) -> None:
        for column, cell in zip(self.columns, cells, strict=False):
            if not (column and cell):
                continue
            if column.kind == "date" and (parts := _DAY_AND_MONTH.match(cell)):
                first, second = int(parts[1]), int(parts[2])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    self._date_orders.add(first > 12)
            elif (
                column.kind == "number"
                and len(self._telling_numbers) < _ENOUGH_NUMBERS
                and ("." in cell or "," in cell)
                and looks_like_number(number := tidy(cell))
                and not has_two_readings(number)
            ):
                self._telling_numbers.append(number)


def _split(text: str, delimiter: str, *, strict: bool = False) -> list[str] | None:
    """None if the text is too long, or ends inside quotes."""
    reader = csv.reader([text, ""], delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    return (cells or [""]) if reader.line_num == 1 and len(text) <= LONGEST_LINE else None


def columns_of(titles: list[str], schema: Schema) -> list[Column | None]:
    """None for a column with no title. One that is not understood is a mistake, never ignored."""
    columns: list[Column | None] = []
    mistakes: list[Mistake] = []
    paths = set()
    for title in titles:
        if len(mistakes) == _MOST_BAD_TITLES:
            break
        try:
            column = column_of(title, schema) if tidy(title) else None
            if column and column.path in paths:
                raise ValueError("It is given more than once. Keep one.")
        except ValueError as error:
            mistakes.append(Mistake(pointer(title), f"The column {quoted(title)}: {error}"))
        else:
            columns.append(column)
            paths.add(column and column.path)
    if mistakes:
        raise InputError(mistakes)
    return columns
