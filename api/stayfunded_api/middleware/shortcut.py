"""Answers the commonest request, a plain look-up in a policy that is in memory, before the router.

Routing and parameter handling cost several times the look-up itself. Anything unusual or wrong
goes on to the ordinary route, which alone explains mistakes.
"""

import re

import orjson
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from stayfunded.errors import InputError
from stayfunded.policy import Allocation
from stayfunded_api.middleware.observer import trace_of
from stayfunded_api.policies import POLICY_ID, Policies
from stayfunded_api.problems import problem_response
from stayfunded_worker.store.errors import StoreError

ROUTE = "/v1/policies/{policy_id}/allocation"

_PATH = re.compile(ROUTE.format(policy_id=f"({POLICY_ID.pattern})"))
_PARAMETER = rb"(year|age|wealth)=(\d+(?:\.\d+)?)"
_QUERY = re.compile(_PARAMETER + b"&" + _PARAMETER)


class Shortcut:
    def __init__(self, app: ASGIApp, policies: Policies) -> None:
        self._app = app
        self._policies = policies

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        path = scope.get("method") == "GET" and _PATH.fullmatch(scope["path"])
        if path and (allocation := self._from_memory(path[1], scope["query_string"])):
            trace_of(scope).route = ROUTE
            try:
                if await self._policies.exists(path[1]):
                    app = Response(orjson.dumps(allocation), media_type="application/json")
            except StoreError as error:
                app = problem_response(error)
        await app(scope, receive, send)

    def _from_memory(self, policy_id: str, query_string: bytes) -> Allocation | None:
        if not (query := _QUERY.fullmatch(query_string)):
            return None
        numbers = {query[1].decode(): float(query[2]), query[3].decode(): float(query[4])}
        if "wealth" not in numbers or not (policy := self._policies.remembered(policy_id)):
            return None
        try:
            return policy.allocation(**numbers)
        except InputError:
            return None
