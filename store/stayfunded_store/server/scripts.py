"""Assembles the Lua script that makes every change of state, and the arguments of a call to it."""

from collections.abc import Mapping, Sequence
from enum import Enum
from importlib.resources import files

import orjson

from stayfunded_store import keys
from stayfunded_store.book.clients import ClientChange
from stayfunded_store.book.reports import PART_CLIENTS
from stayfunded_store.formats import FIRST_FORMAT, FORMAT
from stayfunded_store.records import Success, encode_plan, encode_result
from stayfunded_store.server import rights
from stayfunded_store.settings import Settings

ATTEMPTS = 3

_PARTS = ("preamble", "cache", "policies", "life_cycle", "clients", "book_jobs", "operations")

Argument = str | bytes | float


class Mode(Enum):
    """What a call may do, as the flags by which Redis decides whether to run it."""

    READ = "no-cluster,no-writes"  # runs even while the server refuses writes
    WRITE = "no-cluster,allow-oom"  # runs even at the memory limit, so accepted work goes on
    ADD = "no-cluster"  # new work, which is refused at the memory limit


def script_source(settings: Settings, mode: Mode) -> str:
    slice_ttl = max(1, round(settings.table_ttl_days * 86_400_000))
    constants = {name: value for name, value in vars(keys).items() if name.isupper()} | {
        "LANES": " ".join(keys.LANES),
        "ENDINGS": keys.channel(keys.ENDINGS, settings.redis_address().database),
        "FIRST_FORMAT": FIRST_FORMAT,
        "FORMAT": FORMAT,
        "PART_CLIENTS": PART_CLIENTS,
        "ATTEMPTS": ATTEMPTS,
        "QUEUE_DEPTH": settings.queue_depth,
        "LEASE": round(settings.lease_seconds * 1000),
        "RETENTION": round(settings.job_retention_hours * 3_600_000),
        "SLICE_TTL": slice_ttl,
        "TABLE_TTL": min(slice_ttl, max(1, round(settings.whole_table_minutes * 60_000))),
        "TABLE_BUDGET": round(settings.whole_tables_mb * 2**20),
    }
    commands = rights.READ_COMMANDS if mode is Mode.READ else rights.KEY_COMMANDS
    needed = ", ".join(f"{name} = {rights.KEY_COMMANDS[name]}" for name in commands)
    folder = files("stayfunded_store.server") / "lua"
    return "\n".join(
        [
            f"#!lua flags={mode.value}",
            *(f"local {name} = {value!r}" for name, value in constants.items()),
            f"local RIGHTS = {{{needed}}}",
            *((folder / f"{part}.lua").read_text("utf-8") for part in _PARTS),
        ]
    )


def call_arguments(operation: str, named: Mapping[str, Argument | None]) -> list[Argument]:
    given = ((name, value) for name, value in named.items() if value is not None)
    return [operation, *(part for pair in given for part in pair)]


def success_arguments(success: Success) -> dict[str, Argument]:
    named: dict[str, Argument] = {"result": encode_result(success.result)}
    if success.policy:
        named["plan_id"], plan = success.policy
        named["plan"] = encode_plan(plan)
    if success.table:
        named["table_key"], named["table"] = success.table
    if success.slice:
        named["slice_id"], named["slice"] = success.slice
    for number, (key, column) in enumerate(success.columns, 1):
        named[f"column_key{number}"], named[f"column{number}"] = key, column
    if success.report:
        named["report"] = orjson.dumps(success.report)
    return named | change_arguments(success.changes)


def change_arguments(changes: Sequence[ClientChange]) -> dict[str, Argument]:
    named: dict[str, Argument] = {"changes": orjson.dumps([each.as_fields() for each in changes])}
    for number, change in enumerate(changes, 1):
        if change.plan:
            named[f"plan{number}"] = encode_plan(change.plan)
        if change.slice:
            named[f"slice{number}"] = change.slice
    return named


def encode_counts(counts: dict[str, float]) -> bytes:
    return orjson.dumps({field: repr(amount) for field, amount in counts.items()})
