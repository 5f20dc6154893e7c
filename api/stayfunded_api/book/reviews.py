"""A review: a batch of clients' look-ups, each of which its client remembers."""

import io
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from stayfunded.errors import InputError, Mistake
from stayfunded_api.batch import LookUpBatch, too_many
from stayfunded_api.book.clients import (
    CLIENTS_AT_ONCE,
    PresentClient,
    being_revised,
    present_clients,
)
from stayfunded_api.csv_text import as_text, csv_lines
from stayfunded_api.limits import MAX_BATCH_QUERIES
from stayfunded_api.schemas.book import Account
from stayfunded_api.service import Service
from stayfunded_api.trace import Trace
from stayfunded_store.book.clients import ClientRecord, Review
from stayfunded_store.book.csv_columns import CsvObject, Schema, Spelling
from stayfunded_store.book.csv_rows import CsvFile
from stayfunded_store.book.models import is_identifier
from stayfunded_store.book_store import BookStore

_MOST_ROUNDS = 3
_ROWS_AT_ONCE = 100

_UNKNOWN = dict.fromkeys(
    ("client", "date", "wealth", "price_level", "policy_id", "client_version", "assumptions")
)


class ReviewRun:
    def __init__(self, service: Service, trace: Trace, date: str, batch: LookUpBatch) -> None:
        self._service = service
        self._trace = trace
        self._book = BookStore(service.store, trace.tenant)
        self._date = date
        self._batch = batch
        self._asked: dict[int, dict[str, Any]] = {}  # by place, the parameters as they were given

    async def results(self) -> list[Any]:
        batch = self._batch
        places = await batch.check(Account, "client")
        for place, account in enumerate(batch.queries):
            if failure := batch.results[place]:
                client = account.get("client") if isinstance(account, dict) else None
                known = {"client": client if is_identifier(client) else None, "date": self._date}
                batch.results[place] = _UNKNOWN | known | failure
        # A client who changes between its look-up and the remembering is looked up again.
        for rounds_left in reversed(range(_MOST_ROUNDS + 1)):
            if places:
                places = await self._review(places, is_hopeless=not rounds_left)
        return await batch.results_with_ids()

    async def _review(
        self, places: Mapping[str, list[int]], *, is_hopeless: bool
    ) -> dict[str, list[int]]:
        """Gives the places, by client, that must be done again."""
        batch, turn = self._batch, self._batch.turn
        patience = self._service.settings.rebuild_wait_seconds
        clients = await present_clients(self._book, places, patience)
        by_policy = defaultdict(list)
        for client_id, some in places.items():
            client = being_revised() if is_hopeless else clients[client_id]
            for place in some:
                batch.queries[place] = self._parameters(place)
                if not isinstance(client, PresentClient):
                    batch.fail(place, client)
                    continue
                try:
                    batch.queries[place] = client.query_for(batch.queries[place])
                    by_policy[client.policy_id].append(place)
                except InputError as error:
                    batch.fail(place, error)
            if turn.is_over():
                await turn.give_way()
        await batch.answer(by_policy, self._service.policies, self._trace)

        reviews: list[tuple[ClientRecord, Review]] = []
        for client_id, some in places.items():
            client, last = clients[client_id], None
            for place in some:
                result = batch.results[place] = self._result(client_id, client, place)
                last = last if "error" in result else place
            if last is not None and isinstance(client, PresentClient):
                review = Review(client.record.start_date, batch.queries[last], batch.results[last])
                reviews.append((client.record, review))
            if turn.is_over():
                await turn.give_way()
        again = {}
        for first in range(0, len(reviews), CLIENTS_AT_ONCE):
            for number in await self._book.remember_reviews(
                reviews[first : first + CLIENTS_AT_ONCE]
            ):
                client_id = reviews[first + number][0].id
                again[client_id] = places[client_id]
        return again

    def _parameters(self, place: int) -> dict[str, Any]:
        if place not in self._asked:
            given = {k: v for k, v in self._batch.queries[place].items() if v is not None}
            has_time = "year" in given or "age" in given or "date" in given
            self._asked[place] = given if has_time else given | {"date": self._date}
        return self._asked[place]

    def _result(self, client_id: str, client: object, place: int) -> dict[str, Any]:
        query = self._batch.queries[place]
        result = {"client": client_id, "date": self._date, "price_level": 1.0, **query}
        if isinstance(client, PresentClient):
            result["policy_id"], result["client_version"] = client.policy_id, client.record.version
            result["assumptions"] = {each.name: each.version for each in client.assumptions}
        return {**_UNKNOWN, **result, **self._batch.results[place]}


@cache
def _account_schema() -> Schema:
    return Account.model_json_schema()


def read_csv_accounts(body: bytes, given: Spelling) -> LookUpBatch:
    """A row that cannot be read already has its error."""
    file = CsvFile(io.BytesIO(body), _account_schema(), "client")
    rows = []
    for row in file:
        rows.append(row)
        if len(rows) > MAX_BATCH_QUERIES:
            raise too_many("accounts")
    spelling = file.spelling(given)
    batch = LookUpBatch("accounts", [None] * len(rows))
    for place, row in enumerate(rows):
        account = CsvObject(file.columns, row.cells, spelling)
        batch.queries[place] = account.fields
        if mistakes := [Mistake("", row.fault)] if row.fault else account.mistakes:
            located = (Mistake(at, f"Line {row.line}: {detail}") for at, detail in mistakes)
            batch.fail(place, InputError(located))
    return batch


def results_as_csv(results: Sequence[dict[str, Any]], release: str) -> Generator[bytes, None, None]:
    """A row for each result, with dotted paths as titles."""
    parts = [results[at : at + _ROWS_AT_ONCE] for at in range(0, len(results), _ROWS_AT_ONCE)]
    fields: dict[str, dict[str, None]] = {name: {} for name in _UNKNOWN}
    is_ascii = True
    for part in parts:
        for result in part:
            for title, value in _cells(result):
                fields.setdefault(title.partition(".")[0], {})[title] = None
                is_ascii = (
                    is_ascii and title.isascii() and (type(value) is not str or value.isascii())
                )
        yield b""
    fields.setdefault("success_probability", {})
    fields["error"] = fields.pop("error", {})
    titles = [title for name, below in fields.items() for title in below or [name]]
    # Excel reads UTF-8 only behind a byte-order mark, which other readers are better without.
    header = csv_lines([[*map(as_text, titles), "release"]])
    yield header.encode("ascii" if is_ascii else "utf-8-sig")
    for part in parts:
        rows = (dict(_cells(result)) for result in part)
        yield csv_lines([*map(row.get, titles), release] for row in rows).encode()


def _cells(result: dict[str, Any]) -> Iterator[tuple[str, object]]:
    for name, value in result.items():
        if name == "error":
            yield from (("error", as_text(value["detail"])), ("error.status", value["status"]))
        elif isinstance(value, dict | list | tuple):
            for key, child in value.items() if isinstance(value, dict) else enumerate(value):
                yield f"{name}.{key}", as_text(child) if isinstance(child, str) else child
        elif value is not None:
            yield name, as_text(value) if isinstance(value, str) else value
