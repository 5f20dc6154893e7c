"""What each kind of job computes."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from stayfunded.advice.backtest import backtest
from stayfunded.advice.goal_seek import seek_goal
from stayfunded.advice.guarantee import price_guarantee
from stayfunded.advice.results.goal_seek import GoalSeekResult
from stayfunded.advice.simulation import simulate
from stayfunded.plans.identity import policy_id
from stayfunded.plans.model import Plan
from stayfunded.plans.reading import read_json, validate
from stayfunded.plans.translate import translate
from stayfunded.policy import Policy
from stayfunded.progress import Progress
from stayfunded.summary import summarise
from stayfunded_worker.store.records import Kind, Success
from stayfunded_worker.submissions import ADVICE_REQUESTS
from stayfunded_worker.table_cache import TableCache

_ADVICE: dict[Kind, Callable[[Any, Any, Progress], BaseModel]] = {
    "simulation": simulate,
    "goal_seek": seek_goal,
    "backtest": backtest,
    "guarantee": price_guarantee,
}


def compute(kind: Kind, request: bytes, tables: TableCache, progress: Progress) -> Success:
    if kind == "policy":
        plan = validate(Plan, read_json(request))
        problem, terms = translate(plan)
        summary = summarise(plan, Policy(tables.solve(problem, progress), terms))
        return Success(_json(summary), (summary.policy_id, plan), tables.unstored(problem))

    question = validate(ADVICE_REQUESTS[kind], read_json(request))
    result = _ADVICE[kind](question, tables.solve, progress)
    if isinstance(result, GoalSeekResult) and result.plan is not None:
        problem, _ = translate(result.plan)
        tables.solve(problem, lambda share: progress(1.0))
        policy = policy_id(result.plan), result.plan
        return Success(_json(result), policy, tables.unstored(problem))
    problem, _ = translate(question.plan)
    return Success(_json(result), table=tables.unstored(problem))


def _json(result: BaseModel) -> bytes:
    return result.model_dump_json().encode()
