"""A firm's clients: putting, reading, listing and erasing them, and their look-ups and plans."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Request, Response

from stayfunded.policy.policy import Allocation
from stayfunded_api.book.clients import (
    PresentClient,
    describe_client,
    no_such_client,
    present_clients,
    read_client,
    until_it_applies,
)
from stayfunded_api.inputs import (
    in_thread_if_large,
    read_json_body,
    read_model,
    read_query,
    refuse_query,
)
from stayfunded_api.openapi import query_parameters
from stayfunded_api.problems import ApiError, documented
from stayfunded_api.replies import has_etag, json_reply
from stayfunded_api.routes.assumptions import check_path
from stayfunded_api.routes.jobs import makes_job, reply_when_done
from stayfunded_api.schemas.book import (
    Client,
    ClientFilter,
    ClientPage,
    CompletedPlan,
    SharedField,
    VersionOptions,
)
from stayfunded_api.schemas.jobs import PolicyJob
from stayfunded_api.schemas.pages import page_token
from stayfunded_api.schemas.policies import NUMBER_PARAMETERS, AllocationPoint
from stayfunded_api.service import book_of, service_of
from stayfunded_api.trace import trace_of
from stayfunded_store.book.assumptions import filled_fields
from stayfunded_store.book.clients import ClientRecord
from stayfunded_store.book.models import ClientBody, is_identifier
from stayfunded_store.records import Job, Owner
from stayfunded_store.submissions import policy_submission

router = APIRouter(tags=["Book"])

ClientId = Annotated[
    str, Path(description="Your own: 1 to 100 letters, digits and `_.:@-`.", examples=["1042"])
]

_PUT = makes_job(ClientBody, PolicyJob, None, 412)
_PUT["openapi_extra"]["parameters"].append(
    {
        "name": "If-Match",
        "in": "header",
        "description": "The client's `ETag`, so that another's change is not overwritten.",
        "schema": {"type": "string"},
    }
)


def _etag(version: int) -> str:
    return f'"{version}"'


def _check_conditions(request: Request, record: ClientRecord | None) -> None:
    if listed := ",".join(request.headers.getlist("if-match")):
        # A proxy that compresses replies marks their tags as weak.
        tags = {tag.strip().removeprefix("W/").strip('"') for tag in listed.split(",")}
        if not record or not tags & {"*", str(record.version)}:
            state = f"is at version {record.version}" if record else "does not exist"
            raise ApiError(412, f"The client {state}, which is not `If-Match`. Read it again.")
    if record and has_etag(request, _etag(record.version)):
        raise ApiError(412, "The client exists already, which `If-None-Match` rules out.")


@router.put("/v1/clients/{client_id}", summary="Put a client", **_PUT)
async def put_client(request: Request, client_id: ClientId) -> Response:
    """Stores a new version, unless nothing differs, and solves its plan. Look-ups follow the new
    version at once.
    """
    check_path("id", client_id)
    refuse_query(request)
    text = await read_json_body(request)
    body, book = await read_model(text, ClientBody), book_of(request)

    async def store() -> Job:
        view = await book.clients([client_id], body.assumptions)
        _check_conditions(request, record := view.clients.get(client_id))
        change = await in_thread_if_large(text, lambda: view.planned(client_id, body))
        assert change.plan is not None
        version = (record.version if record else 0) + bool(change.body)
        owner = Owner(book.tenant, client_id)
        submission = policy_submission(change.plan, owner, version, change.basis)
        request_id = trace_of(request.scope).request_id
        return await service_of(request).store.submit(submission, request_id, change=change)

    return await reply_when_done(request, await until_it_applies(store))


@router.get(
    "/v1/clients",
    summary="List clients",
    response_model=ClientPage,
    response_description="A page of clients: by id, or with `below` by chance.",
    responses=documented(422, 503),
    openapi_extra={"parameters": query_parameters(ClientFilter)},
)
async def list_clients(request: Request) -> Response:
    """A client must pass every filter. `below` leaves out those that have no chance at present."""
    options = read_query(request, ClientFilter, numbers=("limit", "below"))
    view, last = await book_of(request).page_of_clients(
        options.after,
        options.limit,
        below=options.below,
        assumptions=options.assumptions,
        tag=options.tag,
    )
    clients = [describe_client(record, view) for record in view.clients.values()]
    return json_reply({"clients": clients, "next_page_token": page_token(last)})


@router.get(
    "/v1/clients/{client_id}",
    summary="Read a client",
    response_model=Client,
    responses={
        200: {
            "description": "What was put, and what has been worked out from it.",
            "headers": {"ETag": {"description": "For If-Match.", "schema": {"type": "string"}}},
        },
        **documented(404, 422, 503),
    },
    openapi_extra={"parameters": query_parameters(VersionOptions)},
)
async def get_client(request: Request, client_id: ClientId) -> Response:
    """An earlier version has the last `policy_id` that it had, and no chance."""
    version = read_query(request, VersionOptions, numbers=("version",)).version
    book = book_of(request)
    client = describe_client(*await read_client(book, client_id))
    if version and version != client["version"]:
        body, policy_id = await book.earlier_client(client_id, version)
        if not body:
            raise ApiError(404, f"This client has only the versions up to {client['version']}.")
        review = client["last_review"]
        client |= orjson.loads(body) | {
            "version": version,
            "policy_id": policy_id,
            "success_probability": None,
            "last_review": review if review and review["client_version"] == version else None,
            "error": None,
        }
    return json_reply(client, headers={"ETag": _etag(client["version"])})


@router.delete(
    "/v1/clients/{client_id}",
    summary="Erase a client",
    status_code=204,
    response_description="The client is gone.",
    responses=documented(404, 422, 503),
)
async def delete_client(request: Request, client_id: ClientId) -> Response:
    """Removes every version, policy, slice and job that was made for the client, and its entries
    in the results of imports and revisions.
    """
    refuse_query(request)
    if not (is_identifier(client_id) and await book_of(request).delete_client(client_id)):
        raise no_such_client()
    return Response(status_code=204)


@router.get(
    "/v1/clients/{client_id}/allocation",
    summary="Look up a client's weights",
    response_model=Allocation,
    response_description="What to hold, and the chance of success from there.",
    responses=documented(404, 422, 503),
    openapi_extra={"parameters": query_parameters(AllocationPoint)},
)
async def get_client_allocation(request: Request, client_id: ClientId) -> Response:
    """As a policy's look-up, under the client's present plan and assumptions. With a `price_index`,
    a look-up by `date` is in that day's money. It is not remembered: a review is.
    """
    parameters = dict(read_query(request, AllocationPoint, numbers=NUMBER_PARAMETERS))
    client = (await present_clients(book_of(request), [client_id], patience=0))[client_id]
    if not isinstance(client, PresentClient):
        raise client
    policies, query = service_of(request).policies, client.query_for(parameters)
    return json_reply(await policies.look_up(client.policy_id, query, trace_of(request.scope)))


@router.get(
    "/v1/clients/{client_id}/plan",
    summary="Read a client's completed plan",
    response_description="The plan with its assumptions filled in.",
    responses=documented(404, 422, 503),
)
async def get_client_plan(request: Request, client_id: ClientId) -> CompletedPlan:
    """The plan that the client's policy is solved for."""
    record, view = await read_client(book_of(request), client_id)
    plan, givers = filled_fields(record.body, view.assumptions)
    shared = [SharedField(path=list(path), assumptions=name) for path, name in givers.items()]
    return CompletedPlan(version=record.version, plan=plan, shared=shared)
