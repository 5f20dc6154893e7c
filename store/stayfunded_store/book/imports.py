"""An import's rows, as the API hands them to the workers and as the workers read them."""

import zlib
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, Self

import orjson
from pydantic import Field

from stayfunded.errors import InputError, Mistake
from stayfunded.plans.parsing import read_json, validate
from stayfunded.plans.plan import Plan
from stayfunded_store.book.csv_columns import CsvObject, Schema, Spelling
from stayfunded_store.book.csv_rows import columns_of
from stayfunded_store.book.models import ClientBody, Identifier


class ImportedClient(ClientBody):
    """A line of an import."""

    id: Identifier = Field(description="The firm's own.")


class _CsvClient(ImportedClient):
    plan: Plan  # type: ignore[assignment]


@cache
def csv_schema() -> Schema:
    return _CsvClient.model_json_schema()


class Row(NamedTuple):
    line: int
    id: str | None  # if it has one that is valid
    content: str | list[str] | None = None  # JSON, or the cells of CSV
    mistakes: Sequence[Mistake] = ()  # that were found in reading the file


def pack_rows(rows: Iterable[Row]) -> bytes:
    return zlib.compress(orjson.dumps(list(rows), default=list), 1)


def unpack_rows(data: bytes) -> list[Row]:
    return [
        Row(line, client_id, content, [Mistake(*each) for each in mistakes])
        for line, client_id, content, mistakes in orjson.loads(zlib.decompress(data))
    ]


class RowReader:
    """Reads the rows of one file. As JSON, it is the request of the import's job."""

    def __init__(self, titles: list[str], spelling: Spelling) -> None:
        """A file of JSON Lines has no titles."""
        self._titles = titles
        self._spelling = spelling
        self._columns = columns_of(titles, csv_schema()) if titles else []

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        titles, *spelling = orjson.loads(text)
        return cls(titles, Spelling(*spelling))

    def to_json(self) -> bytes:
        return orjson.dumps([self._titles, *self._spelling])

    def read(self, row: Row) -> ClientBody:
        if row.mistakes or row.content is None:
            raise InputError(row.mistakes)
        if isinstance(row.content, str):
            fields = read_json(row.content.encode())
        else:
            cells = CsvObject(self._columns, row.content, self._spelling)
            if cells.mistakes:
                raise InputError(cells.mistakes)
            fields = cells.fields
        client = validate(ImportedClient, fields)
        return ClientBody.model_construct(
            plan=client.plan, assumptions=client.assumptions, tags=client.tags
        )

    def refusal(self, row: Row, mistakes: Sequence[Mistake]) -> dict[str, Any]:
        """A bad row's entry in the import's `errors`."""
        cells = row.content if isinstance(row.content, list) else []
        title_at = CsvObject(self._columns, cells, self._spelling).title_at
        errors = [{"pointer": at, "column": title_at(at), "detail": text} for at, text in mistakes]
        return {"line": row.line, "id": row.id, **errors[0], "errors": errors[:10]}
