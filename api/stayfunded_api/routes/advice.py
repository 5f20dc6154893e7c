"""The adviser's questions. Each is a job, and differs from the others only in its types."""

from fastapi import APIRouter, Request, Response

from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded_api.inputs import in_thread_if_large, read_json_body, read_model
from stayfunded_api.routes.jobs import makes_job, submit
from stayfunded_api.schemas.jobs import BacktestJob, GoalSeekJob, GuaranteeJob, SimulationJob
from stayfunded_store.records import Kind
from stayfunded_store.submissions import ADVICE_REQUESTS, advice_submission

router = APIRouter(tags=["Advice"])


async def _ask(request: Request, kind: Kind) -> Response:
    body = await read_json_body(request)
    question = await read_model(body, ADVICE_REQUESTS[kind])
    submission = await in_thread_if_large(body, lambda: advice_submission(kind, question, body))
    return await submit(request, submission)


@router.post(
    "/v1/simulations", summary="Simulate strategies", **makes_job(SimulationRequest, SimulationJob)
)
async def create_simulation(request: Request) -> Response:
    """What could happen: runs each strategy on the same random returns and deaths. The same seed
    gives the same result.
    """
    return await _ask(request, "simulation")


@router.post("/v1/goal-seeks", summary="Seek a goal", **makes_job(GoalSeekRequest, GoalSeekJob))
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
