"""The public functions: the service's computations in this process, on the same inputs."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from stayfunded.engines import dispatch
from stayfunded.goal_seek import seek as goal_seek
from stayfunded.goal_seek.request import GoalSeekRequest
from stayfunded.goal_seek.result import GoalSeekResult
from stayfunded.guarantee import price as guarantee
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.guarantee.result import GuaranteeResult
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.export import PolicyTable, export_table, extract_of
from stayfunded.policy.policy import Allocation, Policy
from stayfunded.policy.summary import summarise
from stayfunded.simulation import backtest as backtests
from stayfunded.simulation import simulate as simulation
from stayfunded.simulation.requests.backtest import BacktestRequest
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.results.backtest import BacktestResult
from stayfunded.simulation.results.simulation import SimulationResult


class Solution:
    """A solved plan: the answer now, and look-ups at any other date and wealth.

    It is made by `solve`. Its attributes are the fields of the service's policy result.
    """

    def __init__(self, plan: Plan, policy: Policy) -> None:
        self._policy = policy
        result = summarise(plan, policy)
        self.plan = plan.filled()
        self.policy_id = result.policy_id
        self.success_probability = result.success_probability
        self.weights = result.weights
        self.portfolio = result.portfolio
        self.safe_wealth = result.safe_wealth
        self.years = result.years
        self.warnings = result.warnings
        self.goals = result.goals
        self.pay = result.pay
        self.choices = result.choices
        self.take = result.take
        self.funded_share = result.funded_share
        self.target_probability = result.target_probability

    def allocation(
        self,
        *,
        wealth: float,
        year: float | None = None,
        age: float | None = None,
        date: dt.date | str | None = None,
        price_level: float | None = None,
        confidence: float | None = None,
        alive: str | None = None,
        current: str | None = None,
        taken: str | None = None,
        explain: bool = False,
    ) -> Allocation:
        """What to take, pay and hold with `wealth`, the balance after the flow of that period.

        With `price_level`, money is today's. `confidence` adds `wealth_for_confidence`. `alive`
        names the one survivor, `current` the portfolio that is held, and `taken` the choice that
        was taken earlier. `explain` adds `advice_holds_between`.
        """
        return self._policy.allocation(
            wealth=wealth,
            year=year,
            age=age,
            date=date,
            price_level=price_level,
            confidence=confidence,
            alive=alive,
            current=current,
            taken=taken,
            explain=explain,
        )

    def table(
        self,
        *,
        alive: str | None = None,
        current: str | None = None,
        taken: str | None = None,
        first_year: float | None = None,
        last_year: float | None = None,
    ) -> PolicyTable:
        """The policy, as rows to interpolate linearly. `last_year` is included in full."""
        extract = extract_of(
            self._policy,
            alive=alive,
            current=current,
            taken=taken,
            first_year=first_year,
            last_year=last_year,
        )
        return export_table(self._policy, extract)

    def __repr__(self) -> str:
        return f"Solution(success_probability={self.success_probability}, weights={self.weights})"


def solve(plan: Plan | Mapping[str, Any]) -> Solution:
    """The policy that maximises the plan's probability of success."""
    plan = validate(Plan, plan)
    problem, terms = translate(plan)
    return Solution(plan, Policy(dispatch.solve(problem), terms))


def simulate(request: Mapping[str, Any]) -> SimulationResult:
    """Compare strategies on the same random draws. Takes the body of `POST /v1/simulations`."""
    return simulation.simulate(validate(SimulationRequest, request))


def seek_goal(request: Mapping[str, Any]) -> GoalSeekResult:
    """Find what it takes to reach a confidence. Takes the body of `POST /v1/goal-seeks`."""
    return goal_seek.seek_goal(validate(GoalSeekRequest, request))


def backtest(request: Mapping[str, Any]) -> BacktestResult:
    """Run strategies through history. Takes the body of `POST /v1/backtests`."""
    return backtests.backtest(validate(BacktestRequest, request))


def price_guarantee(request: Mapping[str, Any]) -> GuaranteeResult:
    """Price a lifetime withdrawal guarantee. Takes the body of `POST /v1/guarantees`."""
    return guarantee.price_guarantee(validate(GuaranteeRequest, request))
