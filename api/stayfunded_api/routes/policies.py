"""Solving a plan, and reading and deleting its policy."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from stayfunded.engines.contract import table_key
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.policy.summary import summarise
from stayfunded_api.inputs import read_json_body, read_model
from stayfunded_api.middleware.request_log import trace_of
from stayfunded_api.problems import documented
from stayfunded_api.replies import json_reply
from stayfunded_api.routes.jobs import makes_job, submit
from stayfunded_api.schemas.jobs import PolicyJob
from stayfunded_api.schemas.policies import StoredPolicy
from stayfunded_api.service import service_of
from stayfunded_store.submissions import policy_submission, stored_policy

router = APIRouter(tags=["Policies"])

PolicyId = Annotated[str, Path(description="The `policy_id` in a job's `result`.")]


@router.post("/v1/policies", summary="Solve a plan", **makes_job(Plan, PolicyJob))
async def create_policy(request: Request) -> Response:
    """Finds the weights with the best chance of success, for every year and wealth.

    A repeat, or a plan that differs only in starting wealth or in scale from one whose whole table
    is cached, is answered at once.
    """
    plan = await read_model(await read_json_body(request), Plan)
    submission = policy_submission(plan)
    problem, terms = translate(plan)
    key, success = table_key(problem), None
    if table := await service_of(request).policies.cached_table(key):
        success = stored_policy(plan, key, Policy(table, terms))
    return await submit(request, submission, success)


@router.get(
    "/v1/policies/{policy_id}",
    summary="Read a policy",
    response_model=StoredPolicy,
    response_description="The summary and the plan.",
    responses=documented(404, 503),
)
async def get_policy(request: Request, policy_id: PolicyId) -> Response:
    """The same summary as the job gave, and the plan with every default filled in."""
    policies, request_id = service_of(request).policies, trace_of(request.scope).request_id
    plan = await policies.plan(policy_id)
    summary = await policies.read(policy_id, partial(summarise, plan), request_id)
    filled = plan.filled().model_dump(mode="json")
    return json_reply(
        summary.model_dump() | {"plan": filled}, headers={"Cache-Control": "no-store"}
    )


@router.delete(
    "/v1/policies/{policy_id}",
    summary="Delete a policy",
    status_code=204,
    response_description="The policy is gone.",
    responses=documented(404, 503),
)
async def delete_policy(request: Request, policy_id: PolicyId) -> Response:
    """Removes the plan, its slice, and every job of any kind that holds it, finished or not."""
    await service_of(request).policies.delete(policy_id)
    return Response(status_code=204)
