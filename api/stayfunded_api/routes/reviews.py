"""Reviews: look-ups of many clients, which each remembers."""

import asyncio

from fastapi import APIRouter, Request, Response

from stayfunded.errors import InputError
from stayfunded_api.batch import LookUpBatch, read_list
from stayfunded_api.book.reviews import ReviewRun, read_csv_accounts, results_as_csv
from stayfunded_api.inputs import has_csv_body, prefers_csv, read_body, read_json_body, read_query
from stayfunded_api.limits import MAX_BATCH_BYTES
from stayfunded_api.openapi import json_body, query_parameters
from stayfunded_api.problems import documented
from stayfunded_api.replies import results_reply
from stayfunded_api.schemas.book import ReviewOptions, ReviewReply, ReviewRequest
from stayfunded_api.service import service_of
from stayfunded_api.streaming import StreamedReply, in_turns
from stayfunded_api.trace import trace_of
from stayfunded_store.submissions import RELEASE

router = APIRouter(tags=["Book"])

_BODY = json_body(ReviewRequest)
_BODY["content"]["text/csv"] = {
    "schema": {"type": "string"},
    "example": "client,wealth\n1042,9e5\n",
}


@router.post(
    "/v1/reviews",
    summary="Review accounts",
    response_model=ReviewReply,
    responses={
        200: {
            "description": "A result or an `error` for each account.",
            "content": {"text/csv": {"schema": {"type": "string"}}},
        },
        **documented(413, 422, 503),
    },
    openapi_extra={"requestBody": _BODY, "parameters": query_parameters(ReviewOptions)},
)
async def create_review(request: Request) -> Response:
    """A batch of clients' look-ups. Each client keeps its result as `last_review`. A bad account
    spoils no other, and one whose `error.status` is 503 can be sent again. Ask for CSV with
    `Accept: text/csv`.
    """
    options = read_query(request, ReviewOptions)
    if has_csv_body(request):
        body = await read_body(request, MAX_BATCH_BYTES)
        if not (date := options.date):
            raise InputError.at("/date", "A review in CSV needs its date, as in ?date=2027-06-01.")
        batch = await asyncio.to_thread(read_csv_accounts, body, options.spelling)
    else:
        body = await read_json_body(request, MAX_BATCH_BYTES)
        review, accounts = read_list(body, ReviewRequest, "accounts")
        if options.date not in (None, date := review.date):
            raise InputError.at("/date", "The query and the body give different dates. Keep one.")
        batch = LookUpBatch("accounts", accounts)
    run = ReviewRun(service_of(request), trace_of(request.scope), date.isoformat(), batch)
    results = await run.results()
    if prefers_csv(request):
        return StreamedReply(in_turns(results_as_csv(results, RELEASE)), "text/csv", {})
    return await results_reply(results, release=RELEASE)
