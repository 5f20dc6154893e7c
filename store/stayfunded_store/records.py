"""The stored forms of plans and jobs. Both carry the version of their format."""

import re
import socket
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple, Self, TypeVar

import orjson

from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.policy.table import Table
from stayfunded_store.book.clients import ClientChange
from stayfunded_store.book.reports import PartReport, result_of
from stayfunded_store.cache.packing import DamagedTableError, unpack
from stayfunded_store.cache.placement import Placement
from stayfunded_store.cache.slices import Slice, as_json
from stayfunded_store.formats import FIRST_FORMAT, check_format
from stayfunded_store.keys import DEFAULT_TENANT, Lane
from stayfunded_store.logs import log
from stayfunded_store.metrics import TABLE_READS, Tally

_Cached = TypeVar("_Cached")

Kind = Literal["policy", "simulation", "goal_seek", "backtest", "guarantee", "import", "revision"]
Status = Literal["queued", "running", "succeeded", "failed", "canceled"]


def plan_json(plan: Plan) -> bytes:
    """A plan as its caller gave it, since its warnings depend on what was left out."""
    return plan.model_dump_json(exclude_unset=True).encode()


def encode_plan(plan: Plan) -> bytes:
    return orjson.dumps({"format": FIRST_FORMAT, "plan": orjson.Fragment(plan_json(plan))})


def decode_plan(record: bytes) -> Plan:
    fields = orjson.loads(record)
    check_format(fields["format"])
    return validate(Plan, fields["plan"])


def decode_table(stored: bytes | None, tally: Tally) -> Table | None:
    """The table, or None if it is missing or damaged and so must be solved again."""
    return _decode_cached(unpack, stored, tally, "redis")


def decode_slice(stored: bytes | None, tally: Tally) -> Slice | None:
    return _decode_cached(Slice.from_bytes, stored, tally, "slice")


def _decode_cached(
    decode: Callable[[bytes], _Cached | None], stored: bytes | None, tally: Tally, cache: str
) -> _Cached | None:
    try:
        found = None if stored is None else decode(stored)
    except DamagedTableError:
        log("warning", "table_damaged")
        tally.count(TABLE_READS, cache, "damaged")
        return None
    tally.count(TABLE_READS, cache, "miss" if found is None else "hit")
    return found


def encode_result(result: bytes) -> bytes:
    # Backtests' paths run to hundreds of kilobytes, and are kept for a day.
    return zlib.compress(result, 1)


class Owner(NamedTuple):
    """Whose a job is, and so is any policy that it stores."""

    tenant: str = DEFAULT_TENANT
    client: str | None = None
    lifetime: int | None = None  # of that policy, in milliseconds


class Submission(NamedTuple):
    """A request, ready to be recorded as a job."""

    kind: Kind
    lane: Lane
    fingerprint: str  # equal for requests that may share a job
    policy_key: str | None  # of the request's plan
    request: bytes  # JSON
    owner: Owner


class RebuildOrder(NamedTuple):
    """What a rebuild is to store."""

    policy_key: str
    placement: Placement  # of the policy's slice
    whole: bool = False  # and the whole table too
    columns: Sequence[tuple[int, int]] = ()  # states and holdings, if that is too large

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        policy_key, placement, whole, *more = orjson.loads(text)  # earlier releases had no more
        columns = tuple((state, held) for state, held in more[0]) if more else ()
        return cls(policy_key, Placement.from_json(placement), whole, columns)

    def to_json(self) -> str:
        return as_json(self).decode()


class Node(NamedTuple):
    """A worker process. Its name is on the jobs that it holds, and is how Celery shows it."""

    lane: str
    process: str  # unique, even among containers with one host name
    host: str

    def __str__(self) -> str:
        return f"{self.lane}.{self.process}@{self.host}"

    @classmethod
    def from_name(cls, name: bytes) -> Self:
        local, _, host = name.decode().partition("@")
        lane, _, process = local.partition(".")
        return cls(lane, process, host)


def host_name() -> str:
    """This machine or container, as the `host` of a `Node`."""
    return re.sub(r"[\s@]", "-", socket.gethostname())


class Claim(NamedTuple):
    """A job that a worker has taken."""

    id: str
    tenant: str
    kind: Kind
    attempt: int
    request: bytes
    request_id: str  # of the HTTP request that made it, for the logs
    order: RebuildOrder | None  # of a rebuild, whose request is a policy's record
    client: str | None
    parent: str | None  # the import or revision of which it is a part
    rows: bytes | None  # of such a part

    @classmethod
    def from_reply(cls, reply: Sequence[Any]) -> Self:
        job_id, tenant, kind, attempt, request, request_id, order, client, parent, rows = reply
        return cls(
            id=job_id.decode(),
            tenant=tenant.decode(),
            kind=kind.decode(),
            attempt=int(attempt),
            request=request,
            request_id=request_id.decode(),
            order=order and RebuildOrder.from_json(order),
            client=client and client.decode(),
            parent=parent and parent.decode(),
            rows=rows,
        )


@dataclass(frozen=True)
class Success:
    """What a job leaves behind, all stored in one step."""

    result: bytes = b"null"  # JSON. No caller follows a rebuild, or a part of a larger job
    policy: tuple[str, Plan] | None = None  # with its policy key
    table: tuple[str, bytes] | None = None  # with its table key
    slice: tuple[str, bytes] | None = None  # with its policy key
    columns: Sequence[tuple[str, bytes]] = ()  # with their keys, in place of a large table
    changes: Sequence[ClientChange] = ()
    report: PartReport | None = None  # of a part of an import or a revision


class Job(NamedTuple):
    """A job as a client sees it."""

    id: str
    kind: Kind
    status: Status
    progress: float
    created_at: datetime
    finished_at: datetime | None
    result: bytes | None  # JSON
    error: bytes | None  # JSON: `status`, `detail`, and sometimes `errors`

    @property
    def finished(self) -> bool:
        return self.finished_at is not None

    @classmethod
    def from_reply(cls, reply: Sequence[Any]) -> Self:
        job_id, report, version, kind, status, progress, created, finished, result, error = reply
        check_format(int(version))
        return cls(
            id=job_id.decode(),
            kind=kind.decode(),
            status=status.decode(),
            progress=float(progress),
            created_at=_time(created),
            finished_at=_time(finished) if finished else None,
            result=result_of(kind, report) if report else result and zlib.decompress(result),
            error=error or None,
        )


def _time(milliseconds: bytes) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)
