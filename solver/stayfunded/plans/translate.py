"""From a plan to the arrays that the recursion takes."""

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.model.problem import Choices, Goals, Problem
from stayfunded.plans.choices import ChoiceSchedule
from stayfunded.plans.mandate import mandate_of
from stayfunded.plans.models.streams import Goal
from stayfunded.plans.plan import Plan
from stayfunded.plans.returns import returns_of
from stayfunded.plans.schedule import schedule_of
from stayfunded.plans.terms import Terms

# Coarse enough to hide the rounding of a change of scale, so that such plans share a table, and
# far finer than MONEY_TOLERANCE, so that an exactly funded plan stays so.
_SIGNIFICANT_DIGITS = 12


def translate(plan: Plan, *, with_target: bool = True) -> tuple[Problem, Terms]:
    """The plan as a problem in units of its own scale, and the terms that undo that."""
    schedule, rules, per_year = schedule_of(plan), plan.allocation, plan.periods_per_year
    (wealth, flows), costs = schedule.net_flows, schedule.goal_costs
    death_rates, bereavements = schedule.deaths()
    if choices := [ChoiceSchedule(plan, choice) for choice in plan.choices]:
        flows = np.vstack([flows, *(choice.after.net_flows[1] for choice in choices)])
        costs, death_rates = (np.tile(it, (1 + len(choices), 1)) for it in (costs, death_rates))
    money = np.append(flows, plan.target_wealth if with_target else 0.0)
    scale = float(max(np.abs(money).max(), costs.max(initial=0.0))) or 1.0
    units = _round_significant(money / scale)

    live_goals = [span.stream for span in schedule.goal_spans if isinstance(span.stream, Goal)]
    goals = None
    if live_goals:
        importance = np.array([goal.importance for goal in live_goals])
        goals = Goals(_round_significant(costs / scale), importance, plan.essentials_confidence)
    mandate = mandate_of(rules, plan.market, schedule.periods, per_year)
    problem = Problem(
        flows=units[:-1].reshape(flows.shape),
        death_rates=death_rates,
        target=float(units[-1]),
        returns=returns_of(plan.market, per_year, schedule.periods),
        mandate=mandate,
        periods_per_year=per_year,
        bereavements=bereavements,
        goals=goals,
        choices=_in_units(choices, scale) if choices else None,
        shortfall_weight=plan.shortfall_weight,
        target_importance=(plan.target_importance or 0.0) * with_target,
        start=wealth / scale,
    )
    terms = Terms(
        scale=scale,
        wealth=wealth,
        periods_per_year=per_year,
        age=schedule.lifetimes[0].age if plan.lives else None,
        assets=plan.market.names,
        portfolios=rules.names,
        held=1 + rules.names.index(rules.current) if mandate.trading and rules.current else 0,
        goals=tuple(goal.name for goal in live_goals),
        goals_at_horizon=bool(costs[..., -1].any()),
        target=0.0 if plan.target_importance else float(money[-1]),
        lives=tuple(life.name for life in plan.lives),
        start_date=plan.start_date,
        birth_date=plan.lives[0].birth_date if plan.lives else None,
        choices=tuple(choice.name for choice in plan.choices),
    )
    return problem, terms


def _in_units(choices: list[ChoiceSchedule], scale: float) -> Choices:
    gains = np.array([it.gains() for it in choices]) / scale
    is_open = np.isfinite(gains)
    gains[is_open] = _round_significant(gains[is_open].round(2 * _SIGNIFICANT_DIGITS))
    return Choices(gains, np.array([float(it.choice.reluctance) for it in choices]))


def _round_significant(values: Floats) -> Floats:
    exponents = np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    shifts = 10.0 ** (_SIGNIFICANT_DIGITS - 1 - exponents)
    rounded: Floats = np.round(values * shifts) / shifts
    return rounded
