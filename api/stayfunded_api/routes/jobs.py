"""Following and canceling jobs, and what all the routes that make one have in common."""

from math import ceil
from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response
from pydantic import BaseModel

from stayfunded_api.inputs import read_query, wait_seconds
from stayfunded_api.openapi import PREFER, json_body, query_parameters
from stayfunded_api.problems import documented
from stayfunded_api.replies import job_reply
from stayfunded_api.schemas.jobs import Job
from stayfunded_api.schemas.policies import StorageOptions
from stayfunded_api.service import service_of
from stayfunded_api.trace import trace_of
from stayfunded_store import records
from stayfunded_store.records import Owner

router = APIRouter(tags=["Jobs"], responses=documented(404, 503))

JobId = Annotated[str, Path(description="The `id` of a job.")]


def makes_job(
    body: type[BaseModel] | None,
    job: type[BaseModel],
    options: type[BaseModel] | None = None,
    *errors: int,
) -> dict[str, Any]:
    """The arguments that describe a route which answers with `reply_when_done`."""
    unfinished = {
        "model": job,
        "description": "The job is queued or running.",
        "headers": {
            "Location": {"description": "Where to poll.", "schema": {"type": "string"}},
            "Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}},
        },
    }
    parameters = [PREFER, *(query_parameters(options) if options else ())]
    return {
        "response_model": job,
        "response_description": "The job has ended: see its `status`.",
        "responses": {202: unfinished, **documented(404, 413, 422, 429, 503, *errors)},
        "openapi_extra": {"requestBody": body and json_body(body), "parameters": parameters},
    }


def owner_of(request: Request, *, stores_policy: bool) -> Owner:
    # These routes have always ignored parameters that they do not know.
    owner = Owner(trace_of(request.scope).tenant)
    if not (stores_policy and "expires_in" in request.query_params):
        return owner
    options = read_query(request, StorageOptions, numbers=("expires_in",))
    return owner._replace(lifetime=ceil(1000 * (options.expires_in or 0)))


async def reply_when_done(request: Request, job: records.Job) -> Response:
    """The reply to a request that has made a job, after any wait that it asked for."""
    if job.finished or not (seconds := wait_seconds(request)):
        return job_reply(request, job, unfinished_status=202)
    ended = await service_of(request).watcher.wait(job.id, seconds)
    return job_reply(request, ended, unfinished_status=202)


@router.get(
    "/v1/jobs/{job_id}",
    summary="Follow a job",
    response_model=Job,
    response_description="The job, whatever its `status`.",
    openapi_extra={"parameters": [PREFER]},
)
async def get_job(request: Request, job_id: JobId) -> Response:
    """With `Prefer: wait=N` the reply comes as soon as the job ends."""
    watcher, tenant = service_of(request).watcher, trace_of(request.scope).tenant
    return job_reply(request, await watcher.wait(job_id, wait_seconds(request), tenant))


@router.delete(
    "/v1/jobs/{job_id}",
    summary="Cancel a job",
    response_model=Job,
    response_description="The job: canceled, or unchanged if it had already ended.",
)
async def cancel_job(request: Request, job_id: JobId) -> Response:
    """Equal requests share a job, so this cancels it for all of them. Sending the request again
    starts a new one.
    """
    tenant = trace_of(request.scope).tenant
    return job_reply(request, await service_of(request).store.cancel(job_id, tenant))
