"""What each kind of job computes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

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
from stayfunded_store.cache.columns import cut_columns
from stayfunded_store.cache.slices import cut_slice
from stayfunded_store.metrics import Tally
from stayfunded_store.records import Claim, Kind, RebuildOrder, Success, decode_plan
from stayfunded_store.settings import Settings
from stayfunded_store.submissions import ADVICE_REQUESTS, stored_policy
from stayfunded_store.worker_store import WorkerStore
from stayfunded_worker.book import ClientSolver
from stayfunded_worker.table_cache import TableCache
from stayfunded_worker.table_parts import TablePart, is_very_large

_ADVICE: dict[Kind, Callable[[Any, Any, Progress], BaseModel]] = {
    "simulation": simulate,
    "goal_seek": seek_goal,
    "backtest": backtest,
    "guarantee": price_guarantee,
}


class Computation:
    """One attempt at a job. It may be run again if a client changes before the result is stored."""

    def __init__(
        self, settings: Settings, claim: Claim, store: WorkerStore, tally: Tally, progress: Progress
    ) -> None:
        self._settings = settings
        self._claim = claim
        self._progress = progress
        self._tables = TableCache(store, tally, claim.tenant)
        self._clients = ClientSolver(claim, store, self._tables, progress)

    def run(self) -> Success:
        claim = self._claim
        if claim.order:
            return self._rebuild(claim.order)
        match claim.kind:
            case "import":
                return self._clients.import_rows()
            case "revision":
                return self._clients.revise_clients()
            case "policy":
                return self._store_plan(validate(Plan, read_json(claim.request)), self._progress)
        return self._advise()

    def _store_plan(self, plan: Plan, progress: Progress) -> Success:
        problem, terms = translate(plan)
        table_key, claim = self._tables.key_of(problem), self._claim
        policy = Policy(self._tables.solve_part(problem, progress), terms)
        success = stored_policy(plan, table_key, policy, claim.tenant)
        if claim.client and claim.kind == "policy":
            return self._clients.put_client(success, problem, terms)
        return replace(success, table=self._tables.unstored(problem))

    def _advise(self) -> Success:
        kind = self._claim.kind
        question = validate(ADVICE_REQUESTS[kind], read_json(self._claim.request))
        # A seek reads only date 0 of its trials.
        solve = self._tables.solve_part if kind == "goal_seek" else self._tables.solve
        result = _ADVICE[kind](question, solve, self._progress)
        if isinstance(result, GoalSeekResult) and result.plan is not None:
            success = self._store_plan(result.plan, lambda share: self._progress(1.0))
            return replace(success, result=_json(result))
        problem, _ = translate(question.plan)
        return Success(_json(result), table=self._tables.unstored(problem))

    def _rebuild(self, order: RebuildOrder) -> Success:
        tables = self._tables
        if not order.whole and tables.has_slice(order):
            return Success()
        problem, terms = translate(decode_plan(self._claim.request))
        places = order.placement.batch, order.placement.single
        part = TablePart(frozenset(it.year for it in places if it), tuple(order.columns))
        policy = Policy(tables.solve_part(problem, self._progress, part), terms)
        key, largest = tables.key_of(problem), self._settings.largest_whole_table
        success = Success(slice=(order.policy_key, cut_slice(policy, key, order.placement)))
        if not order.whole:
            return success
        table = policy.table
        if is_very_large(problem) or (table.nbytes > largest and table.states * table.holdings > 1):
            return replace(success, columns=list(cut_columns(policy, key, order.columns, largest)))
        return replace(success, table=tables.unstored(problem, awaited=True))


def _json(result: BaseModel) -> bytes:
    return result.model_dump_json().encode()
