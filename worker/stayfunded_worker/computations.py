"""What each kind of job computes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from stayfunded.engines.contract import table_key
from stayfunded.goal_seek.result import GoalSeekResult
from stayfunded.goal_seek.seek import seek_goal
from stayfunded.guarantee.price import price_guarantee
from stayfunded.plans.parsing import read_json, validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.progress import Progress
from stayfunded.simulation.backtest import backtest
from stayfunded.simulation.simulate import simulate
from stayfunded_store.cache.slices import cut_slice
from stayfunded_store.records import Claim, Kind, RebuildOrder, Success, decode_plan
from stayfunded_store.submissions import ADVICE_REQUESTS, stored_policy
from stayfunded_worker.table_cache import TableCache

_NO_RESULT = b"null"  # of a rebuild, which no client follows

_ADVICE: dict[Kind, Callable[[Any, Any, Progress], BaseModel]] = {
    "simulation": simulate,
    "goal_seek": seek_goal,
    "backtest": backtest,
    "guarantee": price_guarantee,
}


def compute(claim: Claim, tables: TableCache, progress: Progress) -> Success:
    if claim.order:
        return _rebuild(claim.request, claim.order, tables, progress)
    if claim.kind == "policy":
        plan = validate(Plan, read_json(claim.request))
        problem, terms = translate(plan)
        policy = Policy(tables.solve(problem, progress), terms)
        success = stored_policy(plan, table_key(problem), policy)
        return replace(success, table=tables.unstored(problem))

    question = validate(ADVICE_REQUESTS[claim.kind], read_json(claim.request))
    result = _ADVICE[claim.kind](question, tables.solve, progress)
    if isinstance(result, GoalSeekResult) and result.plan is not None:
        problem, terms = translate(result.plan)
        policy = Policy(tables.solve(problem, lambda share: progress(1.0)), terms)
        success = stored_policy(result.plan, table_key(problem), policy)
        return replace(success, result=_json(result), table=tables.unstored(problem))
    problem, _ = translate(question.plan)
    return Success(_json(result), table=tables.unstored(problem))


def _rebuild(record: bytes, order: RebuildOrder, tables: TableCache, progress: Progress) -> Success:
    if not order.whole and tables.has_slice(order):
        return Success(_NO_RESULT)
    problem, terms = translate(decode_plan(record))
    policy = Policy(tables.solve(problem, progress), terms)
    return Success(
        _NO_RESULT,
        table=tables.unstored(problem, awaited=True) if order.whole else None,
        slice=(order.policy_id, cut_slice(policy, table_key(problem), order.placement)),
    )


def _json(result: BaseModel) -> bytes:
    return result.model_dump_json().encode()
