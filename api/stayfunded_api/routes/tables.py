"""A whole policy, as JSON or CSV. It is streamed: a monthly plan of many assets is very large."""

from bisect import bisect_right
from collections.abc import Generator, Iterator
from math import inf

import orjson
from fastapi import APIRouter, Request, Response

from stayfunded.policy.export import Extract, PeriodRows, PolicyTable, export_periods, extract_of
from stayfunded.policy.policy import Policy
from stayfunded.policy.table import SOLVER_VERSION
from stayfunded_api.csv_text import as_text, csv_lines
from stayfunded_api.inputs import prefers_csv, read_query
from stayfunded_api.openapi import query_parameters
from stayfunded_api.problems import documented
from stayfunded_api.replies import has_etag
from stayfunded_api.routes.policies import PolicyId
from stayfunded_api.schemas.policies import TableOptions
from stayfunded_api.service import service_of
from stayfunded_api.streaming import StreamedReply, in_turns
from stayfunded_api.trace import trace_of
from stayfunded_store.cache.columns import Column
from stayfunded_store.submissions import RELEASE

router = APIRouter(tags=["Look-ups"])

_OWN_COLUMNS = ("year", "wealth", "success_probability")

_CSV_EXAMPLE = "year,wealth,success_probability,stock,bond\r\n0.0,1200000.0,0.953,0.605,0.395\r\n"


@router.get(
    "/v1/policies/{policy_id}/table",
    summary="Export the whole policy",
    response_model=PolicyTable,
    responses={
        200: {
            "description": "Rows for each period, by rising wealth.",
            "content": {"text/csv": {"schema": {"type": "string"}, "example": _CSV_EXAMPLE}},
            "headers": {
                "ETag": {"description": "For If-None-Match.", "schema": {"type": "string"}}
            },
        },
        304: {"description": "The table still has the ETag in `If-None-Match`."},
        **documented(404, 422, 503),
    },
    openapi_extra={"parameters": query_parameters(TableOptions)},
)
async def get_table(request: Request, policy_id: PolicyId) -> Response:
    """Linear interpolation in wealth gives a look-up's figures to within 0.001. A jump is two rows
    at nearly the same wealth. Ask for CSV with `Accept: text/csv` or `format=csv`.
    """
    options = dict(read_query(request, TableOptions, numbers=("first_year", "last_year")))
    form = options.pop("format") or ("csv" if prefers_csv(request) else "json")
    names = {name: options.pop(name) for name in ("alive", "current", "taken")}
    policies, trace = service_of(request).policies, trace_of(request.scope)
    found = await policies.column(policy_id, names, trace)
    if isinstance(found, Column):
        policy, extract = found.policy, extract_of(found.policy, **options)
        state, held = found.state, found.held
    else:
        policy, extract = found, extract_of(found, **names, **options)
        state, held = extract.state, extract.held
    part = f"{extract.dates.start}-{extract.dates.stop}-{state}-{held}"
    # Weak, because a table rebuilt on another processor may differ in its last digits.
    etag = f'W/"{policy_id}-{RELEASE}-{SOLVER_VERSION}-{part}-{form}"'
    headers = {"ETag": etag, "Vary": "Accept", "Cache-Control": "private, no-cache"}
    if has_etag(request, etag):
        return Response(status_code=304, headers=headers)
    if form == "json":
        return StreamedReply(in_turns(_as_json(policy, extract)), "application/json", headers)
    headers["Content-Disposition"] = f'attachment; filename="policy-{policy_id}.csv"'
    return StreamedReply(in_turns(_as_csv(policy, extract)), "text/csv", headers)


def _as_json(policy: Policy, extract: Extract) -> Generator[bytes, None, None]:
    yield b'{"assets":%b,"periods":[' % orjson.dumps(policy.terms.assets)
    for place, rows in enumerate(export_periods(policy, extract)):
        yield (b"," if place else b"") + orjson.dumps(rows)
    yield b"]}"


def _as_csv(policy: Policy, extract: Extract) -> Generator[bytes, None, None]:
    goals = policy.terms.goals
    paying = [f"pay: {goal}" for goal in goals]
    dated = ["date"] if policy.terms.start_date else []  # late, so that no other column shifts
    taking = ["take"] if policy.terms.choices else []
    own = (*_OWN_COLUMNS, *paying, *dated, *taking)
    assets = [f"{asset} (weight)" if asset in own else asset for asset in policy.terms.assets]
    header = csv_lines([[*_OWN_COLUMNS, *map(as_text, assets + paying), *dated, *taking]])
    # Excel reads UTF-8 only behind a byte-order mark, which other readers are better without.
    yield header.encode(
        "ascii" if "".join([header, *policy.terms.choices]).isascii() else "utf-8-sig"
    )
    for rows in export_periods(policy, extract):
        yield csv_lines(_csv_rows(rows, goals)).encode()


def _csv_rows(rows: PeriodRows, goals: tuple[str, ...]) -> Iterator[list[float | str]]:
    steps = rows.get("pay", [])
    starts = [step["from_wealth"] for step in steps]
    flags = [[0] * len(goals), *([int(goal in step["goals"]) for goal in goals] for step in steps)]
    columns = zip(rows["wealth"], rows["success_probability"], rows["weights"], strict=True)
    date = [rows["date"]] if "date" in rows else []
    for wealth, chance, weights in columns:
        paid, take = flags[bisect_right(starts, wealth)], _choice_cell(rows, wealth)
        yield [rows["year"], wealth, chance, *weights, *paid, *date, *take]


def _choice_cell(rows: PeriodRows, wealth: float) -> list[str]:
    for it in rows.get("take", ()):
        if it["from_wealth"] <= wealth < (it["to_wealth"] or inf):
            return [as_text(it["choice"])]
    return [""] if "take" in rows else []
