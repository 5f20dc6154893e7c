"""Plans tried against a confidence, with one solve for each distinct table."""

from typing import NamedTuple

from stayfunded.advice.solving import Solve, needed_wealth
from stayfunded.plans.model import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy import Policy
from stayfunded.problem import MONEY_TOLERANCE
from stayfunded.progress import Progress, stage
from stayfunded.table import Table

# The number of solves is not known ahead, so each takes this share of the progress that is left.
_SHARE_PER_SOLVE = 0.25


class Trial(NamedTuple):
    plan: Plan
    probability: float
    met: bool
    enough: bool  # it is met, or would be but for the risk that a grown surplus takes
    wealth: float  # now, after the flow of year 0
    needed: float  # in its place, to reach the confidence; infinite if none does


class Trials:
    def __init__(self, confidence: float, solve: Solve, progress: Progress) -> None:
        self.confidence = confidence
        self._solve, self._progress = solve, progress
        self._tables: dict[str, Table] = {}

    def attempt(self, plan: Plan) -> Trial:
        problem, terms = translate(plan)
        if (key := problem.key()) not in self._tables:
            left = (1 - _SHARE_PER_SOLVE) ** len(self._tables)
            part = stage(self._progress, 1 - left, 1 - left * (1 - _SHARE_PER_SOLVE))
            self._tables[key] = self._solve(problem, part)
        table = self._tables[key]
        policy = Policy(table, terms)
        probability = policy.now()["success_probability"]
        needed = needed_wealth(policy, 0, self.confidence)
        safe = terms.wealth / terms.scale >= table.safe_wealth[0] * (1 - MONEY_TOLERANCE)
        # A chance that merely rounds to 1 is not certainty.
        met = probability >= self.confidence and (safe or self.confidence < 1)
        return Trial(plan, probability, bool(met), bool(met or safe), terms.wealth, needed)
