"""From a plan to the arrays that the recursion takes."""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.plans.lives import last_death_rates
from stayfunded.plans.model import Plan
from stayfunded.plans.returns import returns_of
from stayfunded.plans.schedule import schedule_of
from stayfunded.problem import Problem
from stayfunded.terms import Terms

__all__ = ["returns_of", "translate"]

# Coarse enough to hide the rounding of a change of scale, so that such plans share a table, and
# far finer than MONEY_TOLERANCE, so that an exactly funded plan stays so.
_SIGNIFICANT_DIGITS = 12


def translate(plan: Plan, *, with_target: bool = True) -> tuple[Problem, Terms]:
    """The plan as a problem in units of its own scale, and the terms that undo that."""
    wealth, flows = schedule_of(plan).net_flows
    periods, assets = len(flows), plan.market.names
    money = np.append(flows, plan.target_wealth if with_target else 0.0)
    scale = float(np.abs(money).max()) or 1.0
    units = _round_significant(money / scale)
    problem = Problem(
        flows=units[None, :-1],
        death_rates=last_death_rates(plan.lives, plan.periods_per_year, periods)[None],
        target=float(units[-1]),
        returns=returns_of(plan.market, plan.periods_per_year, periods),
        mandate=plan.allocation.mandate(assets, periods),
        periods_per_year=plan.periods_per_year,
    )
    terms = Terms(
        scale=scale,
        wealth=wealth,
        periods_per_year=plan.periods_per_year,
        age=plan.lives[0].age if plan.lives else None,
        assets=assets,
        portfolios=plan.allocation.names,
    )
    return problem, terms


def _round_significant(values: Floats) -> Floats:
    exponents = np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    shifts = 10.0 ** (_SIGNIFICANT_DIGITS - 1 - exponents)
    rounded: Floats = np.round(values * shifts) / shifts
    return rounded
