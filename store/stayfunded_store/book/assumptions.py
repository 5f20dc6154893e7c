"""Stored assumptions, and how they complete a client's plan."""

import datetime as dt
import hashlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import orjson

from stayfunded.errors import InputError, Message, Mistake
from stayfunded.plans.dates import Calendar, read_date
from stayfunded.plans.limits import MAX_YEARS
from stayfunded.plans.mistakes import pointer, quoted
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded_store.book.models import Assumptions, ClientBody
from stayfunded_store.formats import check_format

Fields = dict[str, Any]


@dataclass(frozen=True)
class StoredAssumptions:
    name: str
    version: int
    digest: str  # of all that bears on a plan, so a new price index outdates no policy
    body: bytes  # JSON

    @classmethod
    def proposed(cls, name: str, assumptions: Assumptions) -> Self:
        """Before they have a version."""
        given = assumptions.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        planning = {field: value for field, value in given.items() if field != "price_index"}
        digest = hashlib.sha256(orjson.dumps(planning, option=orjson.OPT_SORT_KEYS)).hexdigest()
        return cls(name, 0, digest[:16], orjson.dumps(given, option=orjson.OPT_SORT_KEYS))

    @classmethod
    def from_reply(cls, reply: Sequence[bytes]) -> Self:
        record_format, name, version, digest, body = reply
        check_format(int(record_format))
        return cls(name.decode(), int(version), digest.decode(), body)

    @cached_property
    def fields(self) -> Fields:
        fields: Fields = orjson.loads(self.body)
        return fields

    @cached_property
    def _months(self) -> list[str]:
        return sorted(self.fields["price_index"])

    def price_level(self, start_date: str, date: str) -> float:
        """Prices on one date over those on another. The latest month at or before each counts."""
        first = bisect_right(self._months, start_date[:7]) - 1
        if first < 0:
            raise InputError.at(
                "/price_level",
                f"The `price_index` of {quoted(self.name)} has no month at or before the plan's "
                f"start, {start_date}. Add one, or give `price_level`.",
            )
        last = max(bisect_right(self._months, date[:7]) - 1, first)
        index: dict[str, float] = self.fields["price_index"]
        return index[self._months[last]] / index[self._months[first]]


def basis_of(used: Iterable[StoredAssumptions]) -> str:
    """Equal for all versions of some assumptions that complete a plan in the same way."""
    return " ".join(each.digest for each in used)


def price_index_of(used: Iterable[StoredAssumptions]) -> StoredAssumptions | None:
    indexed = [each for each in used if each.fields.get("price_index")]
    if len(indexed) > 1:
        first, second = (quoted(each.name) for each in indexed[:2])
        raise InputError.at(
            "/assumptions", f"{first} and {second} both give `price_index`. Keep one."
        )
    return indexed[0] if indexed else None


def complete_plan(client: ClientBody, known: Mapping[str, StoredAssumptions]) -> Plan:
    """The client's plan with its assumptions filled in, or an `InputError`."""
    plan, givers = filled_fields(client, known)
    try:
        return validate(Plan, plan)
    except InputError as error:
        raise InputError(_attributed(mistake, givers) for mistake in error.errors) from None


def filled_fields(
    client: ClientBody, known: Mapping[str, StoredAssumptions]
) -> tuple[Fields, dict[tuple[str, ...], str]]:
    """The same before it is checked, and by path the assumptions that gave each field."""
    if missing := list(_unknown_names(client, known)):
        raise InputError(missing)
    used = [known[name] for name in client.assumptions]
    price_index_of(used)
    plan = dict(client.plan)
    if isinstance(plan.get("allocation"), dict):
        plan["allocation"] = dict(plan["allocation"])
    if plan.get("start_date") is None and (start := _shared_start(used)):
        plan["start_date"] = start

    givers: dict[tuple[str, ...], str] = {}
    for each in used:
        for path, value in _planning_fields(each, plan.get("start_date")):
            holder = plan.setdefault(path[0], {}) if len(path) > 1 else plan
            if not isinstance(holder, dict):
                continue  # the plan's own mistake, which is reported below
            if holder.get(path[-1]) is not None:
                raise _given_twice(path, each.name, givers.get(path))
            holder[path[-1]], givers[path] = value, each.name
    return plan, givers


def _unknown_names(client: ClientBody, known: Mapping[str, object]) -> Iterator[Mistake]:
    for place, name in enumerate(client.assumptions):
        if name not in known:
            yield Mistake(
                f"/assumptions/{place}",
                f"No assumptions are named {quoted(name)}. Put them first, or correct the name.",
            )


def _shared_start(used: Iterable[StoredAssumptions]) -> str | None:
    starts = {each.fields["start_date"] for each in used if "start_date" in each.fields}
    if len(starts) > 1:
        raise InputError.at(
            "/plan/start_date",
            f"The assumptions start on different dates: {', '.join(sorted(starts))}. Give the plan "
            "a `start_date` of its own.",
        )
    return starts.pop() if starts else None


def _planning_fields(
    assumptions: StoredAssumptions, plan_start: object
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each field that some assumptions give a plan, with lists by year counted from its start."""
    fields, years = assumptions.fields, 0
    if "start_date" in fields and plan_start != fields["start_date"]:
        try:
            start = read_date(plan_start)
        except ValueError as error:
            raise InputError.at("/plan/start_date", str(error)) from None
        years = Calendar(dt.date.fromisoformat(fields["start_date"]), 1).holding(start)
    if "market" in fields:
        yield ("market",), _shifted(fields["market"], years)
    for field, value in fields.get("allocation", {}).items():
        yield ("allocation", field), _shifted(value, years)


def _shifted(value: Any, years: int) -> Any:
    """As seen so many years later. Here every list of numbers is by year, but for correlations."""
    if not years or not isinstance(value, dict | list):
        return value
    if isinstance(value, dict):
        return {
            name: child if name == "correlations" else _shifted(child, years)
            for name, child in value.items()
        }
    if not (value and isinstance(value[0], int | float)):
        return [_shifted(child, years) for child in value]
    if years > 0:
        return value[years:] or value[-1:]
    return (value[:1] * -years + value)[: MAX_YEARS + 1]


def _given_twice(path: tuple[str, ...], name: str, earlier: str | None) -> InputError:
    other = f"the assumptions {quoted(earlier)}" if earlier else "the client's own plan"
    return InputError.at(
        pointer("plan", *path),
        f"`{'.'.join(path)}` is given by the assumptions {quoted(name)} and by {other}. Keep one.",
    )


def _attributed(mistake: Mistake, givers: Mapping[tuple[str, ...], str]) -> Mistake:
    at, detail = mistake
    for path, name in givers.items():
        if f"{at}/".startswith(f"{pointer(*path)}/"):
            message = Message.of(detail)
            text = f"{detail} This comes from the assumptions {quoted(name)}."
            detail = Message(message.code, text, **message.figures)
    return Mistake(f"/plan{at}", detail)
