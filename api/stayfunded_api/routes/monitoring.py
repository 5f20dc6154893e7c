"""Liveness, readiness and metrics."""

import contextlib
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from stayfunded.errors import InputError
from stayfunded_api.exposition import CONTENT_TYPE, exposition
from stayfunded_api.problems import documented, unavailable
from stayfunded_api.service import service_of
from stayfunded_store.errors import WritesRefusedError

router = APIRouter(tags=["Monitoring"])

_ROLE: dict[str, Any] = {
    "name": "role",
    "in": "query",
    "required": False,
    "description": "`api` asks only whether this process can answer look-ups, which needs no "
    "worker and no writes to Redis. Use it for a load balancer.",
    "schema": {"type": "string", "enum": ["api"]},
}


class Health(BaseModel):
    status: Literal["ok"]


class Readiness(BaseModel):
    status: Literal["ready"]
    workers: dict[str, int] = Field(
        description="The worker processes that are ready, in each lane.",
        examples=[{"solves": 2, "advice": 2, "bulk": 2}],
    )


@router.get("/healthz", summary="Liveness", response_description="The process is alive.")
async def get_health() -> Health:
    """Depends on nothing else, so a failure here calls for a restart."""
    return Health(status="ok")


@router.get(
    "/readyz",
    summary="Readiness",
    response_description="Every kind of job can be done, or with `role=api` look-ups can.",
    responses=documented(422, 503),
    openapi_extra={"parameters": [_ROLE]},
)
async def get_readiness(request: Request) -> Readiness:
    """Redis takes writes, and a worker has compiled its kernels. If not, the 503 says why."""
    role = request.query_params.get("role")
    if role not in (None, "api"):
        raise InputError.at("/role", "Write `api`, or leave it out.")
    store = service_of(request).store
    if role is None:
        await store.check_writes()
    workers = await store.workers()
    if role is None and not all(workers.values()):
        raise unavailable(
            "No worker is ready. One that has just started is loading its kernels; otherwise run "
            "`stayfunded worker`. Jobs are accepted meanwhile, and wait."
        )
    return Readiness(status="ready", workers={str(lane): n for lane, n in workers.items()})


@router.get(
    "/metrics",
    summary="Prometheus metrics",
    response_class=PlainTextResponse,
    response_description="The Prometheus text format.",
    responses=documented(503),
)
async def get_metrics(request: Request) -> Response:
    """Totals for the whole service, whichever API process is asked."""
    service = service_of(request)
    with contextlib.suppress(WritesRefusedError):
        await service.flush_counts()
    text = exposition(await service.store.statistics(), await service.store.workers())
    return Response(text, media_type=CONTENT_TYPE)
