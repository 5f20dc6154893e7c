"""The assumptions that clients share, and their revisions."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response

from stayfunded.errors import InputError
from stayfunded_api.inputs import read_json_body, read_model, read_query, refuse_query
from stayfunded_api.openapi import query_parameters
from stayfunded_api.problems import ApiError, documented
from stayfunded_api.replies import json_reply
from stayfunded_api.routes.jobs import makes_job, reply_when_done
from stayfunded_api.schemas.book import (
    AssumptionsList,
    NamedAssumptions,
    RevisionOptions,
    VersionOptions,
)
from stayfunded_api.schemas.jobs import RevisionJob
from stayfunded_api.service import book_of
from stayfunded_api.trace import trace_of
from stayfunded_store.book.assumptions import StoredAssumptions
from stayfunded_store.book.models import Assumptions, check_identifier

router = APIRouter(tags=["Book"])

Name = Annotated[str, Path(description="1 to 100 letters, digits and `_.:@-`.", examples=["house"])]


def check_path(field: str, text: str) -> None:
    try:
        check_identifier(text)
    except ValueError as error:
        raise InputError.at(f"/{field}", str(error)) from None


def _described(stored: StoredAssumptions) -> dict[str, Any]:
    return {"name": stored.name, "version": stored.version, **stored.fields}


def _not_found() -> ApiError:
    return ApiError(404, "No assumptions have this name, or they have no such version.")


@router.put(
    "/v1/assumptions/{name}",
    summary="Put or revise assumptions",
    **makes_job(Assumptions, RevisionJob, RevisionOptions),
)
async def put_assumptions(request: Request, name: Name) -> Response:
    """Replaces them whole, and solves again each client that this changes. From the moment of the
    reply, no client is answered from the old version, even if the job is then canceled.
    """
    check_path("name", name)
    dry_run = read_query(request, RevisionOptions).dry_run
    new = StoredAssumptions.proposed(
        name, await read_model(await read_json_body(request), Assumptions)
    )
    job = await book_of(request).revise(new, trace_of(request.scope).request_id, dry_run=dry_run)
    return await reply_when_done(request, job)


@router.get(
    "/v1/assumptions",
    summary="List assumptions",
    response_model=AssumptionsList,
    response_description="The latest version of each.",
    responses=documented(503),
)
async def list_assumptions(request: Request) -> Response:
    """All of them, on one page."""
    return json_reply(
        {"assumptions": list(map(_described, await book_of(request).all_assumptions()))}
    )


@router.get(
    "/v1/assumptions/{name}",
    summary="Read assumptions",
    response_model=NamedAssumptions,
    response_description="As they were put, with `name` and `version`.",
    responses=documented(404, 422, 503),
    openapi_extra={"parameters": query_parameters(VersionOptions)},
)
async def get_assumptions(request: Request, name: Name) -> Response:
    """Every version is kept until they are deleted."""
    version = read_query(request, VersionOptions, numbers=("version",)).version
    if not (stored := await book_of(request).assumptions(name, version)):
        raise _not_found()
    return json_reply(_described(stored))


@router.delete(
    "/v1/assumptions/{name}",
    summary="Delete assumptions",
    status_code=204,
    response_description="Every version is gone.",
    responses=documented(404, 409, 422, 503),
)
async def delete_assumptions(request: Request, name: Name) -> Response:
    """Refused while any client uses them."""
    refuse_query(request)
    existed, users = await book_of(request).delete_assumptions(name)
    if users:
        raise ApiError(
            409,
            f"These assumptions are in use, by {users:,} of your clients. "
            "GET /v1/clients?assumptions=NAME lists them.",
        )
    if not existed:
        raise _not_found()
    return Response(status_code=204)
