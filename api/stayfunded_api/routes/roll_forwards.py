"""A client's plan from a later date."""

from fastapi import APIRouter, Request, Response

from stayfunded.rolling.request import RollForwardRequest, RollForwardResult
from stayfunded.rolling.roll import roll_forward
from stayfunded_api.inputs import in_thread_if_large, read_json_body, read_model
from stayfunded_api.openapi import json_body
from stayfunded_api.problems import documented

router = APIRouter(tags=["Book"])


@router.post(
    "/v1/roll-forwards",
    summary="Roll a plan forward",
    response_model=RollForwardResult,
    response_description="The same client from that date, in that day's money.",
    responses=documented(413, 422),
    openapi_extra={"requestBody": json_body(RollForwardRequest)},
)
async def create_roll_forward(request: Request) -> Response:
    """Solving the new plan gives the chance of the same look-up in the old one. Nothing is solved
    or stored here.
    """
    body = await read_json_body(request)
    question = await read_model(body, RollForwardRequest)
    result = await in_thread_if_large(body, lambda: roll_forward(question))
    return Response(result.model_dump_json(exclude_unset=True), media_type="application/json")
