"""What is known about a request beyond its own content."""

from dataclasses import dataclass
from typing import cast

from starlette.types import Scope

from stayfunded_store.keys import DEFAULT_TENANT


@dataclass(slots=True)
class Trace:
    """Whose a request is, and what inner layers add to its log line."""

    request_id: str
    tenant: str = DEFAULT_TENANT
    key: str | None = None  # its name
    route: str | None = None  # for those that answer without the router
    job_id: str | None = None


def trace_of(scope: Scope) -> Trace:
    return cast(Trace, scope["stayfunded.trace"])
