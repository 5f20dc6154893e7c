"""Every error, as RFC 9457 problem details."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NotRequired, cast

import orjson
from pydantic import with_config
from starlette.exceptions import HTTPException
from starlette.responses import Response
from typing_extensions import TypedDict

from stayfunded import errors as library_errors
from stayfunded.errors import Figure, InputError, StayfundedError
from stayfunded.history.questions import Question
from stayfunded_store.api_store import PolicyInUseError
from stayfunded_store.errors import OutdatedError, QueueFullError, StoreError, StoreFullError

MEDIA_TYPE = "application/problem+json"


@with_config(use_attribute_docstrings=True)
class Mistake(TypedDict):
    """One thing wrong with a request."""

    pointer: str
    """The field or query parameter, as a JSON pointer. Empty for the body as a whole."""
    detail: str
    """What is wrong, and how to mend it."""
    code: NotRequired[str]
    """Stable, for a front end that has its own words. `other` may be given a code later."""
    figures: NotRequired[dict[str, Figure]]
    """What `detail` is about, by name. Only where there are some."""
    choices: NotRequired[list[str]]
    """The values that would settle it, where `pointer` is an option of a history."""


@with_config(use_attribute_docstrings=True)
class Problem(TypedDict):
    """An error, in the form of RFC 9457."""

    type: str
    title: str
    """The name of the status."""
    status: int
    detail: str
    """What happened, and what to do about it."""
    errors: NotRequired[list[Mistake]]
    """Each mistake, where the status is 422."""


class ApiError(StayfundedError):
    def __init__(self, status: int, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.headers = dict(headers or {})


def unavailable(detail: str) -> ApiError:
    return ApiError(503, detail, {"Retry-After": "2"})


def problem(status: int, detail: str, errors: list[Mistake] | None = None) -> Problem:
    title = HTTPStatus(status).phrase
    fields = Problem(type="about:blank", title=title, status=status, detail=detail)
    if errors is not None:
        fields["errors"] = errors
    return fields


def _mistake(found: tuple[str, str]) -> Mistake:
    mistake = cast(Mistake, library_errors.Mistake(*found).as_json())
    if isinstance(found, Question) and found.choices:
        mistake["choices"] = list(found.choices)
    return mistake


def problem_of(error: Exception) -> tuple[Problem, Mapping[str, str]]:
    """An exception's problem details, and the headers that go with them."""
    match error:
        case InputError():
            mistakes = [_mistake(each) for each in error.errors]
            first, *others = str(error).split("\n")
            more = f" ({len(mistakes) - 1} more in `errors`.)" if others and mistakes[1:] else ""
            return problem(422, first + more, mistakes), {}
        case ApiError():
            return problem(error.status, str(error)), error.headers
        case PolicyInUseError():
            return problem(409, str(error)), {}
        case QueueFullError():
            return problem(429, str(error)), {"Retry-After": "5"}
        case StoreFullError():
            return problem(503, str(error)), {"Retry-After": "30"}
        case StoreError() | OutdatedError():
            return problem_of(unavailable(str(error)))
        case HTTPException():
            detail = _ROUTING_ADVICE.get(error.status_code, error.detail)
            return problem(error.status_code, detail), error.headers or {}
    return problem(500, "The service met an unexpected error. Its log has the X-Request-Id."), {}


def problem_response(error: Exception) -> Response:
    fields, headers = problem_of(error)
    return Response(orjson.dumps(fields), fields["status"], headers, MEDIA_TYPE)


_ROUTING_ADVICE = {
    404: "There is no such route. /docs lists them.",
    405: "This route does not take that method. The Allow header lists those it does.",
}

_MEANINGS = {
    401: "The service has API keys, and none of them was sent.",
    403: "The key may only read.",
    409: "A client still uses it.",
    412: "The client is not at the version in `If-Match`.",
    404: "Nothing has this id, or it has been deleted.",
    413: "The body is too large.",
    422: "The request has mistakes. `errors` points at each, and says how to mend it.",
    429: "Too many jobs are waiting. Try again after `Retry-After` seconds.",
    503: "The service cannot answer now. Try again after `Retry-After` seconds.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI entries for some errors."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}
