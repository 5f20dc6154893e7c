"""From a client's id to its present policy, and to the look-up that it means."""

import contextlib
import time
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import orjson

from stayfunded.errors import InputError, Mistake, StayfundedError
from stayfunded_api.problems import ApiError, problem, unavailable
from stayfunded_api.turns import Turn
from stayfunded_store.book.assumptions import StoredAssumptions, price_index_of
from stayfunded_store.book.clients import BookView, ClientRecord
from stayfunded_store.book.models import is_identifier
from stayfunded_store.book_store import BookStore
from stayfunded_store.errors import OutdatedError

# Redis does nothing else while a script runs, so one call is about no more clients than this.
CLIENTS_AT_ONCE = 250

_MOST_TRIES = 20

_Result = TypeVar("_Result")


def no_such_client() -> ApiError:
    return ApiError(404, "No client has this id. It may have been deleted.")


def being_revised() -> ApiError:
    return unavailable("This client's plan or assumptions have just changed. Ask again shortly.")


async def read_client(book: BookStore, client_id: str) -> tuple[ClientRecord, BookView]:
    if is_identifier(client_id):
        view = await book.clients([client_id])
        if record := view.clients.get(client_id):
            return record, view
    raise no_such_client()


async def until_it_applies(attempt: Callable[[], Awaitable[_Result]]) -> _Result:
    """Read, work out and write again for as long as another change gets in between."""
    for _ in range(_MOST_TRIES):
        with contextlib.suppress(OutdatedError):
            return await attempt()
    return await attempt()


def describe_client(record: ClientRecord, view: BookView) -> dict[str, Any]:
    """As schemas.book.Client. Nothing is shown that came from assumptions since revised."""
    is_present, review = not view.is_outdated(record), record.review
    return {
        "id": record.id,
        "version": record.version,
        **orjson.loads(record.stored_body or b""),
        "policy_id": record.policy_id if is_present else None,
        "success_probability": record.chance if view.is_settled(record) else None,
        "last_review": review and review.result,
        "error": problem(**orjson.loads(record.error)) if record.error and is_present else None,
    }


class PresentClient(NamedTuple):
    """A client whose policy is that of its assumptions as they are now."""

    record: ClientRecord
    policy_id: str
    assumptions: list[StoredAssumptions]

    def query_for(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """A look-up's parameters, with the price level that its date implies."""
        record, date = self.record, parameters.get("date")
        if record.restrained and parameters.get("current") is None:
            raise InputError.at(
                "/current",
                "This client's plan restrains changes of portfolio. Give the one that is held.",
            )
        if not (date and record.start_date) or parameters.get("price_level") is not None:
            return parameters
        if index := price_index_of(self.assumptions):
            return parameters | {"price_level": index.price_level(record.start_date, str(date))}
        return parameters


async def present_clients(
    book: BookStore, client_ids: Iterable[str], patience: float
) -> dict[str, PresentClient | StayfundedError]:
    """Each client, or why it cannot be looked up.

    One that a revision has not reached yet is given its new plan here, and its look-up then waits
    for a solve. That is done for as many as `patience`, in seconds, allows.
    """
    found: dict[str, PresentClient | StayfundedError] = dict.fromkeys(client_ids, no_such_client())
    valid = list(filter(is_identifier, found))
    deadline, turn = time.monotonic() + patience, Turn()
    for first in range(0, len(valid), CLIENTS_AT_ONCE):
        wanted = valid[first : first + CLIENTS_AT_ONCE]
        for tries_left in (2, 1, 0):
            view, changes = await book.clients(wanted, in_full=False), []
            may_revise = tries_left and (first == 0 or time.monotonic() < deadline)
            for record in view.clients.values():
                try:
                    if not view.is_outdated(record):
                        found[record.id] = _present(record, view)
                    elif may_revise:
                        changes.append(view.planned(record.id))
                    else:
                        found[record.id] = being_revised()
                except InputError as error:
                    found[record.id] = error
                if turn.is_over():
                    await turn.give_way()
            if not changes:
                break
            await book.change_clients(changes)
            wanted = [change.id for change in changes]
    return found


def _present(record: ClientRecord, view: BookView) -> PresentClient | StayfundedError:
    if record.policy_id:
        return PresentClient(record, record.policy_id, view.used_by(record))
    error = orjson.loads(record.error or b"")
    mistakes = [Mistake.from_json(each) for each in error.get("errors", ())]
    return InputError(mistakes or [Mistake("/plan", error["detail"])])
