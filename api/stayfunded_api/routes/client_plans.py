"""A client's plan as its assumptions complete it, for a front end that edits it."""

from typing import Any

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from stayfunded_api.book.clients import read_client
from stayfunded_api.problems import documented
from stayfunded_api.routes.clients import ClientId
from stayfunded_api.service import book_of
from stayfunded_store.book.assumptions import filled_fields

router = APIRouter(tags=["Book"])


class SharedField(BaseModel):
    path: list[str] = Field(examples=[["allocation", "portfolios"]])
    assumptions: str = Field(description="The name of those that give it.")


class CompletedPlan(BaseModel):
    version: int = Field(description="Of the client.")
    plan: dict[str, Any] = Field(description="It is not checked, so it can be read to mend it.")
    shared: list[SharedField] = Field(
        description="The fields to leave out when the client is put again. A `start_date` is not"
        " listed, since a plan may have its own."
    )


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
