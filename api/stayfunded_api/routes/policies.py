"""Solving a plan, and reading and deleting its policy."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from stayfunded.engines.contract import table_key
from stayfunded.plans.identity import policy_id as id_of
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.policy.summary import summarise
from stayfunded_api.inputs import read_json_body, read_model, read_query
from stayfunded_api.openapi import query_parameters
from stayfunded_api.problems import documented
from stayfunded_api.replies import json_reply
from stayfunded_api.routes.jobs import makes_job, owner_of, reply_when_done
from stayfunded_api.schemas.jobs import PolicyJob
from stayfunded_api.schemas.pages import page_token
from stayfunded_api.schemas.policies import PolicyFilter, PolicyPage, StorageOptions, StoredPolicy
from stayfunded_api.service import service_of
from stayfunded_api.trace import trace_of
from stayfunded_store.keys import scoped
from stayfunded_store.plan_size import size_error
from stayfunded_store.submissions import policy_submission, stored_policy

router = APIRouter(tags=["Policies"])

PolicyId = Annotated[str, Path(description="The `policy_id` in a job's `result`.")]


@router.post("/v1/policies", summary="Solve a plan", **makes_job(Plan, PolicyJob, StorageOptions))
async def create_policy(request: Request) -> Response:
    """Finds the weights with the best chance of success, for every year and wealth.

    A repeat, or a plan that differs only in starting wealth or in scale from one whose whole table
    is cached, is answered at once.
    """
    plan = await read_model(await read_json_body(request), Plan)
    service, owner = service_of(request), owner_of(request, stores_policy=True)
    problem, terms = translate(plan)
    too_large = size_error(plan, problem, service.settings.max_plan_size, "")
    if too_large and await service.store.absent_policies([scoped(owner.tenant, id_of(plan))]):
        raise too_large
    key, success = scoped(owner.tenant, table_key(problem)), None
    if table := await service.policies.cached_table(key):
        success = stored_policy(plan, key, Policy(table, terms), owner.tenant)
    request_id = trace_of(request.scope).request_id
    job = await service.store.submit(policy_submission(plan, owner), request_id, success)
    return await reply_when_done(request, job)


@router.get(
    "/v1/policies",
    summary="List policies",
    response_model=PolicyPage,
    response_description="A page of ids and labels.",
    responses=documented(422, 503),
    openapi_extra={"parameters": query_parameters(PolicyFilter)},
)
async def list_policies(request: Request) -> Response:
    """Every stored policy, whether a client's or not. Give `label` to find an id that was lost."""
    options = read_query(request, PolicyFilter, numbers=("limit",))
    found = await service_of(request).store.list_policies(
        trace_of(request.scope).tenant, options.label, options.after, options.limit + 1
    )
    page = found[: options.limit]
    token = page_token(page[-1].policy_id) if len(found) > len(page) else None
    return json_reply({"policies": [each._asdict() for each in page], "next_page_token": token})


@router.get(
    "/v1/policies/{policy_id}",
    summary="Read a policy",
    response_model=StoredPolicy,
    response_description="The summary and the plan.",
    responses=documented(404, 503),
)
async def get_policy(request: Request, policy_id: PolicyId) -> Response:
    """The same summary as the job gave, and the plan with every default filled in."""
    policies, trace = service_of(request).policies, trace_of(request.scope)
    plan = await policies.plan(policy_id, trace)
    summary = await policies.read(policy_id, partial(summarise, plan), trace)
    filled = plan.filled().model_dump(mode="json")
    return json_reply(
        summary.model_dump() | {"plan": filled}, headers={"Cache-Control": "no-store"}
    )


@router.delete(
    "/v1/policies/{policy_id}",
    summary="Delete a policy",
    status_code=204,
    response_description="The policy is gone.",
    responses=documented(404, 409, 503),
)
async def delete_policy(request: Request, policy_id: PolicyId) -> Response:
    """Removes the plan, its slice, and every job of any kind that holds it, finished or not."""
    await service_of(request).policies.delete(policy_id, trace_of(request.scope))
    return Response(status_code=204)
