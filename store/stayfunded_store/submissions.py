"""From a validated request to a job's ingredients: its lane, and what makes two requests equal."""

import hashlib
import json
from importlib.metadata import version

from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.plans.identity import policy_id
from stayfunded.plans.plan import Plan
from stayfunded.plans.warnings import plan_warnings
from stayfunded.policy.policy import Policy
from stayfunded.policy.summary import summarise
from stayfunded.policy.table import SOLVER_VERSION
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded_store.cache.slices import cut_slice
from stayfunded_store.keys import Lane
from stayfunded_store.records import Kind, RebuildOrder, Submission, Success, plan_json

AdviceRequest = SimulationRequest | GoalSeekRequest | BacktestRequest | GuaranteeRequest

ADVICE_REQUESTS: dict[Kind, type[AdviceRequest]] = {
    "simulation": SimulationRequest,
    "goal_seek": GoalSeekRequest,
    "backtest": BacktestRequest,
    "guarantee": GuaranteeRequest,
}

RELEASE = version("stayfunded")

# Paths times strategies times periods: about a second's work.
_BULK_STEPS = 100_000_000


def policy_submission(plan: Plan) -> Submission:
    plan_id = policy_id(plan)
    # Two spellings of a plan can earn different warnings, and each caller must see their own.
    fingerprint = _fingerprint("policy", plan_id, plan_warnings(plan))
    return Submission("policy", "solves", fingerprint, plan_id, plan_json(plan))


def stored_policy(plan: Plan, table_key: str, policy: Policy) -> Success:
    """What a solved plan leaves behind, but for its whole table."""
    summary = summarise(plan, policy)
    return Success(
        summary.model_dump_json().encode(),
        policy=(summary.policy_id, plan),
        slice=(summary.policy_id, cut_slice(policy, table_key)),
    )


def rebuild_fingerprint(order: RebuildOrder, table_key: str) -> str:
    """Policies that share a table share the rebuild of the whole of it."""
    return _fingerprint("rebuild", table_key if order.whole else order)


def advice_submission(kind: Kind, request: AdviceRequest, body: bytes) -> Submission:
    plan_id = policy_id(request.plan)
    question = request.model_dump(exclude={"plan"})
    fingerprint = _fingerprint(kind, plan_id, plan_warnings(request.plan), question)
    return Submission(kind, _lane(request), fingerprint, plan_id, body)


def _lane(request: AdviceRequest) -> Lane:
    if isinstance(request, SimulationRequest):
        steps = request.paths * len(request.strategies) * request.plan.periods
        return "bulk" if steps > _BULK_STEPS else "advice"
    return "advice"


def _fingerprint(*parts: object) -> str:
    """With the versions in it, so that no answer from before an upgrade is given again."""
    text = json.dumps([RELEASE, SOLVER_VERSION, *parts], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
