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
from stayfunded_store.keys import Lane, scoped
from stayfunded_store.records import Kind, Owner, RebuildOrder, Submission, Success, plan_json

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

_NOBODY = Owner()


def policy_submission(plan: Plan, owner: Owner = _NOBODY, *occasion: object) -> Submission:
    """Requests share a job only if their `occasion` is equal too."""
    plan_id = policy_id(plan)
    # Two spellings of a plan can earn different warnings, and each caller must see their own.
    fingerprint = fingerprint_of("policy", owner, plan_id, plan_warnings(plan), *occasion)
    return Submission(
        "policy", "solves", fingerprint, scoped(owner.tenant, plan_id), plan_json(plan), owner
    )


def stored_policy(plan: Plan, table_key: str, policy: Policy, tenant: str) -> Success:
    """What a solved plan leaves behind, but for its whole table."""
    summary = summarise(plan, policy)
    policy_key = scoped(tenant, summary.policy_id)
    return Success(
        summary.model_dump_json().encode(),
        policy=(policy_key, plan),
        slice=(policy_key, cut_slice(policy, table_key)),
    )


def rebuild_fingerprint(order: RebuildOrder, table_key: str) -> str:
    """Policies that share a table share the rebuild of the whole of it."""
    return fingerprint_of("rebuild", table_key if order.whole else order)


def advice_submission(kind: Kind, request: AdviceRequest, body: bytes, owner: Owner) -> Submission:
    plan_id = policy_id(request.plan)
    question = request.model_dump(exclude={"plan"})
    fingerprint = fingerprint_of(kind, owner, plan_id, plan_warnings(request.plan), question)
    return Submission(kind, _lane(request), fingerprint, scoped(owner.tenant, plan_id), body, owner)


def _lane(request: AdviceRequest) -> Lane:
    if isinstance(request, SimulationRequest):
        steps = request.paths * len(request.strategies) * request.plan.periods
        return "bulk" if steps > _BULK_STEPS else "advice"
    return "advice"


def fingerprint_of(*parts: object) -> str:
    """With the versions in it, so that no answer from before an upgrade is given again."""
    text = json.dumps([RELEASE, SOLVER_VERSION, *parts], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]
