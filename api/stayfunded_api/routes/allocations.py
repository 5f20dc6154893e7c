"""Look-ups: what to pay and hold at a date and wealth."""

from fastapi import APIRouter, Request, Response

from stayfunded.policy.policy import Allocation
from stayfunded_api.batch import answer_batch, read_list
from stayfunded_api.inputs import read_json_body, read_query
from stayfunded_api.limits import MAX_BATCH_BYTES
from stayfunded_api.middleware.fast_path import ROUTE
from stayfunded_api.openapi import json_body, query_parameters
from stayfunded_api.problems import documented
from stayfunded_api.replies import json_reply, results_reply
from stayfunded_api.routes.policies import PolicyId
from stayfunded_api.schemas.policies import NUMBER_PARAMETERS, AllocationPoint, Batch, BatchResults
from stayfunded_api.service import service_of
from stayfunded_api.trace import trace_of

router = APIRouter(tags=["Look-ups"])


@router.get(
    ROUTE,
    summary="Look up the weights",
    response_model=Allocation,
    response_description="What to hold, and the chance of success from there.",
    responses=documented(404, 422, 503),
    openapi_extra={"parameters": query_parameters(AllocationPoint)},
)
async def get_allocation(request: Request, policy_id: PolicyId) -> Response:
    """Give `wealth`, and one of `year`, `age` and `date`. With `lives`, the probability is given
    that the plan is still running then.
    """
    query = dict(read_query(request, AllocationPoint, numbers=NUMBER_PARAMETERS))
    policies = service_of(request).policies
    return json_reply(await policies.look_up(policy_id, query, trace_of(request.scope)))


@router.post(
    "/v1/allocations",
    summary="Look up a batch",
    response_model=BatchResults,
    response_description="An allocation or an `error` for each query.",
    responses=documented(413, 422, 503),
    openapi_extra={"requestBody": json_body(Batch)},
)
async def get_allocations(request: Request) -> Response:
    """For rebalancing a whole book. A bad query gets an `error` in its place, and spoils no other.
    One whose `error.status` is 503 is waiting for its table, and can be sent again.
    """
    _, queries = read_list(await read_json_body(request, MAX_BATCH_BYTES), Batch, "queries")
    policies = service_of(request).policies
    return await results_reply(await answer_batch(queries, policies, trace_of(request.scope)))
