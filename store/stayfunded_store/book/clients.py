"""A client's stored record, and a change to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import orjson

from stayfunded.plans.identity import policy_id
from stayfunded.plans.mandate import trading_of
from stayfunded.plans.plan import Plan
from stayfunded_store.book.assumptions import StoredAssumptions, basis_of, complete_plan
from stayfunded_store.book.models import ClientBody
from stayfunded_store.formats import check_format
from stayfunded_store.plan_size import check_size


class Review(NamedTuple):
    """A client's last review, as it is stored."""

    start_date: str | None  # of the plan then, from which its `price_level` and `year` count
    query: dict[str, Any]
    result: dict[str, Any]


class ClientRecord(NamedTuple):
    id: str
    version: int
    assumptions: list[str]
    stamp: str  # changes whenever the client is put, solved or reviewed
    basis: str  # of the assumptions from which the next four were worked out
    policy_id: str | None
    start_date: str | None
    restrained: bool  # whether its plan restrains changes of portfolio
    error: bytes | None  # JSON, as a job's
    chance: float | None
    chance_for: str | None  # the policy that gave that chance
    stored_body: bytes | None  # these two are left out where only a look-up is wanted
    stored_review: bytes | None

    @classmethod
    def from_reply(cls, reply: Sequence[Any]) -> Self:
        client_id, body, review, record_format, version, names, basis, stamp = reply[:8]
        policy, start_date, restrained, chance, chance_for, error = reply[8:]
        check_format(int(record_format))
        return cls(
            id=client_id.decode(),
            version=int(version),
            assumptions=names.decode().split(),
            stamp=stamp.decode(),
            basis=basis.decode(),
            policy_id=policy and policy.decode(),
            start_date=start_date and start_date.decode(),
            restrained=bool(restrained),
            error=error,
            chance=chance and float(chance),
            chance_for=chance_for and chance_for.decode(),
            stored_body=body,
            stored_review=review,
        )

    @property
    def body(self) -> ClientBody:
        return ClientBody.model_construct(**orjson.loads(self.stored_body or b""))

    @property
    def review(self) -> Review | None:
        return Review(*orjson.loads(self.stored_review)) if self.stored_review else None


@dataclass(frozen=True)
class ClientChange:
    """What to store for a client, if its `stamp` and its assumptions' `basis` are still these.

    With no basis it stores nothing, and only checks that the client is unchanged.
    """

    id: str
    stamp: str
    basis: str | None = None
    assumptions: Sequence[str] = ()
    body: ClientBody | None = None  # of a new version
    plan: Plan | None = None
    policy_id: str | None = None
    error: Mapping[str, object] | None = None  # in place of a plan
    chance: float | None = None
    slice: bytes | None = None

    def as_fields(self) -> dict[str, str]:
        """As clients.lua takes it, but for the bytes."""
        fields = {
            "id": self.id,
            "stamp": self.stamp,
            "basis": self.basis,
            "assumptions": " ".join(self.assumptions),
            "policy_id": self.policy_id,
            "error": orjson.dumps(self.error).decode() if self.error else None,
            "chance": None if self.chance is None else repr(float(self.chance)),
        }
        if self.body:
            fields["body"] = self.body.model_dump_json()
            fields["tags"] = orjson.dumps(self.body.tags).decode()
        if plan := self.plan:
            trading = trading_of(plan.allocation, plan.periods_per_year)
            fields["start_date"] = plan.start_date.isoformat() if plan.start_date else None
            fields["restrained"] = "1" if trading else None
        return {name: value for name, value in fields.items() if value is not None}


class BookView(NamedTuple):
    """Some clients and their assumptions, as they all were at one moment."""

    clients: dict[str, ClientRecord]
    assumptions: dict[str, StoredAssumptions]
    max_plan_size: int

    @classmethod
    def from_reply(cls, reply: Sequence[Any], max_plan_size: int) -> Self:
        clients = map(ClientRecord.from_reply, reply[0])
        assumptions = map(StoredAssumptions.from_reply, reply[1])
        return cls(
            {each.id: each for each in clients},
            {each.name: each for each in assumptions},
            max_plan_size,
        )

    def used_by(self, client: ClientRecord | ClientBody) -> list[StoredAssumptions]:
        return [self.assumptions[name] for name in client.assumptions]

    def is_outdated(self, record: ClientRecord) -> bool:
        """Whether its assumptions have been revised since its policy was worked out."""
        return record.basis != basis_of(self.used_by(record))

    def is_settled(self, record: ClientRecord) -> bool:
        """Whether it has a chance, or else an error, that is of its present plan."""
        return record.chance_for == record.policy_id and not self.is_outdated(record)

    def planned(self, client_id: str, body: ClientBody | None = None) -> ClientChange:
        """The change that gives a client its present plan: as it is stored, or with a new body.

        Raises `InputError` if the body and its assumptions make no valid plan, or a new one that is
        too large.
        """
        record = self.clients.get(client_id)
        stored = record.body if record else None
        client = body or self.clients[client_id].body
        plan = complete_plan(client, self.assumptions)
        plan_id = policy_id(plan)
        if not record or record.policy_id != plan_id:
            check_size(plan, self.max_plan_size)
        return ClientChange(
            id=client_id,
            stamp=record.stamp if record else "",
            basis=basis_of(self.used_by(client)),
            assumptions=client.assumptions,
            body=None if stored and stored.model_dump() == client.model_dump() else client,
            plan=plan,
            policy_id=plan_id,
        )

    def refused(self, record: ClientRecord, error: Mapping[str, object]) -> ClientChange:
        """The change that says why a client's plan no longer fits its assumptions."""
        basis = basis_of(self.used_by(record))
        return ClientChange(record.id, record.stamp, basis, record.assumptions, error=error)
