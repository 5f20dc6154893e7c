"""The adviser's questions. Each is a job, and differs from the others only in its types."""

import json

from fastapi import APIRouter, Request, Response

from stayfunded.errors import InputError
from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.plans.parsing import read_json, validate
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded_api.book.clients import read_client, until_it_applies
from stayfunded_api.inputs import in_thread_if_large, read_json_body
from stayfunded_api.routes.jobs import makes_job, owner_of, reply_when_done
from stayfunded_api.schemas.jobs import BacktestJob, GoalSeekJob, GuaranteeJob, SimulationJob
from stayfunded_api.schemas.policies import StorageOptions
from stayfunded_api.service import book_of, service_of
from stayfunded_api.trace import trace_of
from stayfunded_store.book.assumptions import complete_plan
from stayfunded_store.book.clients import ClientChange
from stayfunded_store.plan_size import check_size
from stayfunded_store.records import Job, Kind, Owner, Submission, plan_json
from stayfunded_store.submissions import ADVICE_REQUESTS, advice_submission

router = APIRouter(tags=["Advice"])


async def _ask(request: Request, kind: Kind) -> Response:
    body = await read_json_body(request)
    fields = await in_thread_if_large(body, lambda: read_json(body))
    owner = owner_of(request, stores_policy=kind == "goal_seek")

    async def submit(fields: object, owner: Owner, check: ClientChange | None = None) -> Job:
        def prepare() -> Submission:
            question = validate(ADVICE_REQUESTS[kind], fields)
            check_size(question.plan, service_of(request).settings.max_plan_size)
            text = json.dumps(fields).encode() if check else body
            return advice_submission(kind, question, text, owner)

        submission = await in_thread_if_large(body, prepare)
        request_id = trace_of(request.scope).request_id
        return await service_of(request).store.submit(submission, request_id, change=check)

    if not (isinstance(fields, dict) and "client" in fields):
        return await reply_when_done(request, await submit(fields, owner))
    if "plan" in fields:
        raise InputError.at("/client", "Give `client` or `plan`, not both.")
    if not isinstance(client_id := fields.pop("client"), str):
        raise InputError.at("/client", "Must be a client's id, as text.")

    async def submit_for_client() -> Job:
        record, view = await read_client(book_of(request), client_id)
        plan = json.loads(plan_json(complete_plan(record.body, view.assumptions)))
        # The check keeps a job from being made for a client who has just been deleted.
        check = ClientChange(record.id, record.stamp)
        return await submit(fields | {"plan": plan}, owner._replace(client=record.id), check)

    return await reply_when_done(request, await until_it_applies(submit_for_client))


@router.post(
    "/v1/simulations", summary="Simulate strategies", **makes_job(SimulationRequest, SimulationJob)
)
async def create_simulation(request: Request) -> Response:
    """What could happen: runs each strategy on the same random returns and deaths. The same seed
    gives the same result.
    """
    return await _ask(request, "simulation")


@router.post(
    "/v1/goal-seeks",
    summary="Seek a goal",
    **makes_job(GoalSeekRequest, GoalSeekJob, StorageOptions),
)
async def create_goal_seek(request: Request) -> Response:
    """What it takes: the wealth, deposit, withdrawal or retirement year that reaches a confidence.
    The plan that it returns is stored, with its policy ready for look-ups.
    """
    return await _ask(request, "goal_seek")


@router.post(
    "/v1/backtests", summary="Backtest strategies", **makes_job(BacktestRequest, BacktestJob)
)
async def create_backtest(request: Request) -> Response:
    """How it would have gone: runs each strategy over every rolling window of a history."""
    return await _ask(request, "backtest")


@router.post(
    "/v1/guarantees", summary="Price a guarantee", **makes_job(GuaranteeRequest, GuaranteeJob)
)
async def create_guarantee(request: Request) -> Response:
    """An insurer's expected profit on guaranteeing the withdrawals, and the premium at which it is
    0. This is an expectation under the plan's market, not a market-consistent price.
    """
    return await _ask(request, "guarantee")
