"""Following and canceling jobs, and what all the routes that make one have in common."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response
from pydantic import BaseModel

from stayfunded_api.inputs import wait_seconds
from stayfunded_api.middleware.request_log import trace_of
from stayfunded_api.openapi import PREFER, json_body
from stayfunded_api.problems import documented
from stayfunded_api.replies import job_reply
from stayfunded_api.schemas.jobs import Job
from stayfunded_api.service import service_of
from stayfunded_store.records import Submission, Success

router = APIRouter(tags=["Jobs"], responses=documented(404, 503))

JobId = Annotated[str, Path(description="The `id` of a job.")]


def makes_job(body: type[BaseModel], job: type[BaseModel]) -> dict[str, Any]:
    """The arguments that describe a route which answers with `submit`."""
    unfinished = {
        "model": job,
        "description": "The job is queued or running.",
        "headers": {
            "Location": {"description": "Where to poll.", "schema": {"type": "string"}},
            "Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}},
        },
    }
    return {
        "response_model": job,
        "response_description": "The job has ended: see its `status`.",
        "responses": {202: unfinished, **documented(404, 413, 422, 429, 503)},
        "openapi_extra": {"requestBody": json_body(body), "parameters": [PREFER]},
    }


async def submit(
    request: Request, submission: Submission, success: Success | None = None
) -> Response:
    service = service_of(request)
    job = await service.store.submit(submission, trace_of(request.scope).request_id, success)
    if job.finished or not (seconds := wait_seconds(request)):
        return job_reply(request, job, unfinished_status=202)
    return job_reply(request, await service.watcher.wait(job.id, seconds), unfinished_status=202)


@router.get(
    "/v1/jobs/{job_id}",
    summary="Follow a job",
    response_model=Job,
    response_description="The job, whatever its `status`.",
    openapi_extra={"parameters": [PREFER]},
)
async def get_job(request: Request, job_id: JobId) -> Response:
    """With `Prefer: wait=N` the reply comes as soon as the job ends."""
    return job_reply(request, await service_of(request).watcher.wait(job_id, wait_seconds(request)))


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
    return job_reply(request, await service_of(request).store.cancel(job_id))
