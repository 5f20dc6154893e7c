"""Answers the commonest request, a look-up in a policy that is in memory, before the router.

Routing and parameter handling cost several times the look-up itself. Anything unusual or wrong
goes on to the ordinary route, which alone explains mistakes.
"""

import re
from typing import Any
from urllib.parse import unquote_plus

import orjson
from starlette.types import ASGIApp, Receive, Scope, Send

from stayfunded.errors import InputError
from stayfunded.policy.policy import Allocation
from stayfunded_api.policies import POLICY_ID, Policies
from stayfunded_api.problems import problem_response
from stayfunded_api.schemas.policies import NUMBER_PARAMETERS, TEXT_PARAMETERS
from stayfunded_api.trace import trace_of
from stayfunded_store.errors import StoreError
from stayfunded_store.keys import scoped

ROUTE = "/v1/policies/{policy_id}/allocation"

_PATH = re.compile(ROUTE.format(policy_id=f"({POLICY_ID.pattern})"))
_NUMBER = re.compile(rf"({'|'.join(NUMBER_PARAMETERS)})=(\d+(?:\.\d+)?)", re.ASCII)
_TWO_NUMBERS = re.compile(f"{_NUMBER.pattern}&{_NUMBER.pattern}", re.ASCII)
_TEXT = re.compile(rf"({'|'.join(TEXT_PARAMETERS)})=([-\w.~+%]+)", re.ASCII)


class FastPath:
    def __init__(self, app: ASGIApp, policies: Policies) -> None:
        self._app = app
        self._policies = policies

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        path = scope.get("method") == "GET" and _PATH.fullmatch(scope["path"])
        policy_key = path and scoped(trace_of(scope).tenant, path[1])
        if policy_key and (allocation := self._from_memory(policy_key, scope["query_string"])):
            trace_of(scope).route = ROUTE
            try:
                if await self._policies.existence.exists(policy_key):
                    await _send_json(send, orjson.dumps(allocation))
                    return
            except StoreError as error:
                app = problem_response(error)
        await app(scope, receive, send)

    def _from_memory(self, policy_key: str, query_string: bytes) -> Allocation | None:
        if not (query := _read_query(query_string.decode("latin-1"))):
            return None
        try:
            return self._policies.remembered(policy_key, query)
        except InputError:
            return None


def _read_query(text: str) -> dict[str, Any] | None:
    query: dict[str, Any] = {}
    if match := _TWO_NUMBERS.fullmatch(text):
        query, count = {match[1]: float(match[2]), match[3]: float(match[4])}, 2
    else:
        count = text.count("&") + 1
        for parameter in text.split("&"):
            if match := _NUMBER.fullmatch(parameter):
                query[match[1]] = float(match[2])
            elif match := _TEXT.fullmatch(parameter):
                query[match[1]] = unquote_plus(match[2])
    return query if len(query) == count and "wealth" in query else None


async def _send_json(send: Send, body: bytes) -> None:
    headers = [(b"content-length", b"%d" % len(body)), (b"content-type", b"application/json")]
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await send({"type": "http.response.body", "body": body})
