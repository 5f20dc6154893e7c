"""What each kind of job computes."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from stayfunded._solver.advice.backtest import backtest
from stayfunded._solver.advice.goal_seek import seek_goal
from stayfunded._solver.advice.guarantee import price_guarantee
from stayfunded._solver.advice.results import GoalSeekResult
from stayfunded._solver.advice.simulation import simulate
from stayfunded._solver.plans.identity import policy_id
from stayfunded._solver.plans.model import Plan
from stayfunded._solver.plans.reading import read_json, validate
from stayfunded._solver.plans.translate import translate
from stayfunded._solver.policy import Policy
from stayfunded._solver.progress import Progress
from stayfunded._solver.summary import summarise
from stayfunded._worker.store.records import Kind, Success
from stayfunded._worker.submissions import ADVICE_REQUESTS
from stayfunded._worker.table_cache import TableCache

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
