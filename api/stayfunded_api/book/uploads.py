"""Splitting an uploaded file of clients into rows, which the workers then read and check."""

import contextlib
import sqlite3
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

import orjson

from stayfunded.errors import InputError, Mistake
from stayfunded.history.cells.text import is_unicode
from stayfunded.plans.parsing import read_json, validate
from stayfunded_api.limits import MAX_IMPORT_ROWS, MAX_IMPORTED_ASSUMPTIONS
from stayfunded_store.book.assumptions import StoredAssumptions
from stayfunded_store.book.csv_columns import Spelling, read_identifier
from stayfunded_store.book.csv_rows import LONGEST_LINE, CsvFile, Line, lines_of
from stayfunded_store.book.imports import Row, RowReader, csv_schema, pack_rows
from stayfunded_store.book.models import Assumptions, Identifier, is_identifier
from stayfunded_store.book.reports import PART_CLIENTS

_PARTS_AT_ONCE = 25


class _ImportedAssumptions(Assumptions):
    name: Identifier
    version: int | None = None  # as a GET gives it. The importing service counts its own


class FileSplitter:
    """Its methods block, so they are called in a thread."""

    def __init__(self, file: IO[bytes], *, is_csv: bool) -> None:
        self.assumptions: dict[str, StoredAssumptions] = {}
        self._csv = CsvFile(file, csv_schema(), "id") if is_csv else None
        self._rows = _csv_rows(self._csv) if self._csv else self._json_rows(lines_of(file))
        self._count = 0
        # A temporary database, because millions of ids in a set would take hundreds of megabytes.
        self._seen = sqlite3.connect("", check_same_thread=False)
        self._seen.execute("CREATE TABLE seen (id TEXT PRIMARY KEY, line) WITHOUT ROWID")

    def close(self) -> None:
        self._seen.close()

    def next_parts(self) -> list[bytes]:
        """Some packed parts, or none at the end of the file."""
        rows = list(map(self._unrepeated, islice(self._rows, PART_CLIENTS * _PARTS_AT_ONCE)))
        self._count += len(rows)
        if self._count > MAX_IMPORT_ROWS:
            raise InputError.at(
                "", f"An import may have {MAX_IMPORT_ROWS:,} rows. Send it in parts."
            )
        return [pack_rows(rows[at : at + PART_CLIENTS]) for at in range(0, len(rows), PART_CLIENTS)]

    def reader(self, given: Spelling) -> RowReader:
        """Once the whole file has been seen."""
        if self._csv:
            return RowReader(self._csv.titles, self._csv.spelling(given))
        return RowReader([], Spelling())

    def _unrepeated(self, row: Row) -> Row:
        """Parts are worked on side by side, so of two rows for one client neither would be last."""
        insert = "INSERT OR IGNORE INTO seen VALUES (?, ?)"
        if row.id is None or self._seen.execute(insert, (row.id, row.line)).rowcount:
            return row
        (first,) = self._seen.execute("SELECT line FROM seen WHERE id = ?", (row.id,)).fetchone()
        return row._replace(mistakes=[Mistake("/id", f"Line {first} has this id too. Keep one.")])

    def _json_rows(self, lines: Iterator[Line]) -> Iterator[Row]:
        is_first = True
        for number, text in lines:
            if not (stripped := text.strip()):
                continue
            if is_first and (stripped[0] == "[" or stripped == "{"):
                raise InputError.at(
                    "", "This is not JSON Lines. Put each client on one line, with no list around."
                )
            is_first = False
            try:
                fields = _read_line(text)
                if "name" in fields and not fields.keys() & {"id", "plan"}:
                    self._add_assumptions(fields)
                else:
                    yield Row(
                        number, fields["id"] if is_identifier(fields.get("id")) else None, text
                    )
            except InputError as error:
                yield Row(number, None, None, error.errors)

    def _add_assumptions(self, fields: dict[str, Any]) -> None:
        name = validate(_ImportedAssumptions, fields).name
        if name in self.assumptions:
            raise InputError.at("/name", "An earlier line has these assumptions too. Keep one.")
        if len(self.assumptions) == MAX_IMPORTED_ASSUMPTIONS:
            raise InputError.at("", f"A file may have {MAX_IMPORTED_ASSUMPTIONS:,} assumptions.")
        own = {field: value for field, value in fields.items() if field in Assumptions.model_fields}
        self.assumptions[name] = StoredAssumptions.proposed(name, validate(Assumptions, own))


def _read_line(text: str) -> dict[str, Any]:
    if len(text) > LONGEST_LINE:
        raise InputError.at("", "This line is too long. A client may take 2 MB.")
    if not is_unicode(text):
        raise InputError.at("", "This line is not Unicode text. Save the file as UTF-8.")
    fields = None
    with contextlib.suppress(orjson.JSONDecodeError):
        fields = orjson.loads(text)
    try:
        fields = fields or read_json(text.encode())  # slower, but it explains bad syntax
    except InputError as error:
        at, detail = error.errors[0]
        raise InputError.at(at, detail.replace("line 1, ", "")) from None
    if not isinstance(fields, dict):
        raise InputError.at("", "Each line must be a JSON object, with `id` and `plan`.")
    return fields


def _csv_rows(file: CsvFile) -> Iterator[Row]:
    for line, cells, fault in file:
        client_id = read_identifier(cells[file.key_place]) if file.key_place < len(cells) else ""
        row = Row(line, client_id if is_identifier(client_id) else None)
        yield row._replace(mistakes=[Mistake("", fault)]) if fault else row._replace(content=cells)
