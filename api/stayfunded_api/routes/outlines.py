"""A plan's dates and streams, as the service reads them."""

from fastapi import APIRouter, Request, Response

from stayfunded.plans.outline import Outline, outline_of
from stayfunded.plans.plan import Plan
from stayfunded_api.inputs import in_thread_if_large, read_json_body, read_model
from stayfunded_api.openapi import json_body
from stayfunded_api.problems import documented

router = APIRouter(tags=["Policies"])


@router.post(
    "/v1/outlines",
    summary="Check and outline a plan",
    response_model=Outline,
    response_description="Its ages, its dates as periods, and today's payments.",
    responses=documented(413, 422),
    openapi_extra={"requestBody": json_body(Plan)},
)
async def create_outline(request: Request) -> Response:
    """All that a front end needs of a plan's schedule. Nothing is solved or stored."""
    body = await read_json_body(request)
    plan = await read_model(body, Plan)
    outline = await in_thread_if_large(body, lambda: outline_of(plan))
    return Response(outline.model_dump_json(), media_type="application/json")
