"""Plans tried against a confidence, with one solve for each distinct table."""

from copy import copy
from dataclasses import replace
from math import inf, log, nan
from typing import NamedTuple, Self

from stayfunded.engines.contract import ANYWHERE_CHANCE, ANYWHERE_WEALTH, Solve, table_key
from stayfunded.model.problem import MONEY_TOLERANCE, Problem
from stayfunded.plans.plan import Plan
from stayfunded.plans.terms import Terms
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, stage

# The number of solves is not known ahead, so each takes this share of the progress that is left.
_SHARE_PER_SOLVE = 0.25

# A table for no particular balance settles a trial only with this much to spare.
_ROUGH_CHANCE, _ROUGH_WEALTH = 10 * ANYWHERE_CHANCE, ANYWHERE_WEALTH**2


class Trial(NamedTuple):
    plan: Plan
    policy: Policy
    probability: float
    score: float  # what is held against the confidence: that, or a goal's funded share
    met: bool
    enough: bool  # it is met, or would be but for the risk that a grown surplus takes
    required_wealth: float  # the least `wealth` that reaches the confidence; infinite if none does

    @property
    def wealth(self) -> float:
        """Now, after the flow of year 0."""
        return self.policy.terms.wealth


class Answer(NamedTuple):
    """Without a value, `trial` is the best or most extreme, and tells whether all succeed."""

    value: float | None
    trial: Trial


class Trials:
    """Plans are scored by their chance of success, or by the funded share of a named `goal`."""

    def __init__(
        self, confidence: float, solve: Solve, progress: Progress, goal: str | None = None
    ) -> None:
        self.confidence, self.goal = confidence, goal
        self._solve, self._progress = solve, progress
        self._tables: dict[str, Table] = {}
        self._success_alone = False

    def for_success_alone(self) -> Self:
        """Trials whose attempts give the greatest chance that a plan can have. They share tables.

        That chance rises steadily with money, as the chance of a policy that weighs more need not.
        """
        essentials = copy(self)
        essentials._success_alone = True
        return essentials

    def exact(self, plan: Plan) -> Trial:
        """With the very table that the plan's own policy has."""
        return self._judged(plan, *translate(plan))

    def attempt(self, plan: Plan) -> Trial:
        """Right about `met`, but with a quicker table where that is not in doubt."""
        problem, terms = translate(plan)
        if self._success_alone and problem.weighs_more:
            choices = problem.choices
            choices = choices and replace(choices, reluctance=0 * choices.reluctance)
            problem = replace(problem.needs_alone(), choices=choices)
            terms = terms._replace(goals=())
        shared, key = replace(problem, start=None), table_key(problem)
        if key != table_key(shared) and not problem.weighs_more and key not in self._tables:
            rough = self._judged(plan, shared, terms)
            if self._is_clear(rough):
                return rough
        return self._judged(plan, problem, terms)

    def _is_clear(self, rough: Trial) -> bool:
        wealth = rough.wealth / _ROUGH_WEALTH if rough.met else rough.wealth * _ROUGH_WEALTH
        reply = rough.policy.at_period(0, wealth, 0, rough.policy.terms.held)
        lead = reply["success_probability"] - self.confidence
        return (lead if rough.met else -lead) > _ROUGH_CHANCE

    def _judged(self, plan: Plan, problem: Problem, terms: Terms) -> Trial:
        policy = Policy(self._table(problem), terms)
        now = policy.now()
        probability, safe = now["success_probability"], now["safe_wealth"]
        if self.goal is not None:
            place = terms.goals.index(self.goal)
            share = policy.funded_shares()[place]
            met = share >= self.confidence
            needed = _least_funding(policy, place, self.confidence)
            return Trial(plan, policy, probability, share, met, met, needed)
        needed = policy.needed_wealth(0, self.confidence, 0, terms.held)
        # A chance that merely rounds to 1 is not certainty.
        reaches = terms.wealth >= needed * (1 - MONEY_TOLERANCE)
        met = probability >= self.confidence and (reaches or self.confidence < 1)
        enough = met or (safe is not None and terms.wealth >= safe * (1 - MONEY_TOLERANCE))
        return Trial(plan, policy, probability, probability, met, enough, needed)

    def _table(self, problem: Problem) -> Table:
        if (key := table_key(problem)) not in self._tables:
            left = (1 - _SHARE_PER_SOLVE) ** len(self._tables)
            part = stage(self._progress, 1 - left, 1 - left * (1 - _SHARE_PER_SOLVE))
            self._tables[key] = self._solve(problem, part)
        return self._tables[key]


def log_odds(chance: float) -> float:
    return log(chance / (1 - chance)) if 0 < chance < 1 else nan


def _least_funding(policy: Policy, goal: int, share: float) -> float:
    """The least wealth now from which a goal is funded to that share."""
    rules, held = policy.table.goals, policy.terms.held
    assert rules is not None
    points = slice(*rules.share_starts[held : held + 2])
    wealth, shares = rules.share_wealth[points] * policy.terms.scale, rules.shares[points, goal]
    if shares.max() < share:
        return inf
    if not (at := int((shares >= share).argmax())):
        return 0.0
    beyond = (shares[at] - share) / (shares[at] - shares[at - 1])
    return float(wealth[at] - beyond * (wealth[at] - wealth[at - 1]))
