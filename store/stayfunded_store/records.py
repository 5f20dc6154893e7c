"""The stored forms of plans and jobs. Both carry `FORMAT`, and every later version reads them."""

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
from stayfunded_store.cache.packing import DamagedTableError, unpack
from stayfunded_store.cache.placement import Placement
from stayfunded_store.cache.slices import Slice, as_json
from stayfunded_store.errors import StoreError
from stayfunded_store.keys import Lane
from stayfunded_store.logs import log
from stayfunded_store.metrics import TABLE_READS, Tally

FORMAT = 1

_Cached = TypeVar("_Cached")

Kind = Literal["policy", "simulation", "goal_seek", "backtest", "guarantee"]
Status = Literal["queued", "running", "succeeded", "failed", "canceled"]


def _check_format(version: int) -> None:
    if version > FORMAT:
        raise StoreError(
            f"This record has format {version}, from a later version of stayfunded than the one "
            "that is answering. Finish the upgrade."
        )


def plan_json(plan: Plan) -> bytes:
    """A plan as its caller gave it, since its warnings depend on what was left out."""
    return plan.model_dump_json(exclude_unset=True).encode()


def encode_plan(plan: Plan) -> bytes:
    return orjson.dumps({"format": FORMAT, "plan": orjson.Fragment(plan_json(plan))})


def decode_plan(record: bytes) -> Plan:
    fields = orjson.loads(record)
    _check_format(fields["format"])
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


class Submission(NamedTuple):
    """A request, ready to be recorded as a job."""

    kind: Kind
    lane: Lane
    fingerprint: str  # equal for requests that may share a job
    policy_id: str  # of the request's plan
    request: bytes  # JSON


class RebuildOrder(NamedTuple):
    """What a rebuild is to store."""

    policy_id: str
    placement: Placement  # of the policy's slice
    whole: bool = False  # and the whole table too

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        policy_id, placement, whole = orjson.loads(text)
        return cls(policy_id, Placement.from_json(placement), whole)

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
    kind: Kind
    attempt: int
    request: bytes
    request_id: str  # of the HTTP request that made it, for the logs
    order: RebuildOrder | None  # of a rebuild, whose request is a policy's record

    @classmethod
    def from_reply(cls, reply: Sequence[Any]) -> Self:
        job_id, kind, attempt, request, request_id, text = reply
        order = RebuildOrder.from_json(text) if text else None
        return cls(
            job_id.decode(), kind.decode(), int(attempt), request, request_id.decode(), order
        )


@dataclass(frozen=True)
class Success:
    """What a job leaves behind, all stored in one step."""

    result: bytes  # JSON
    policy: tuple[str, Plan] | None = None  # with its id
    table: tuple[str, bytes] | None = None  # with its schedule hash
    slice: tuple[str, bytes] | None = None  # with its policy's id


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
        job_id, version, kind, status, progress, created, finished, result, error = reply
        _check_format(int(version))
        return cls(
            id=job_id.decode(),
            kind=kind.decode(),
            status=status.decode(),
            progress=float(progress),
            created_at=_time(created),
            finished_at=_time(finished) if finished else None,
            result=zlib.decompress(result) if result else None,
            error=error or None,
        )


def _time(milliseconds: bytes) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)
