"""From a problem to its table, by whichever method suits it."""

from dataclasses import replace

import numpy as np
from scipy import special

from stayfunded.arrays import Floats
from stayfunded.engines.adaptive import solve as adaptive
from stayfunded.engines.lattice import solve as lattice
from stayfunded.engines.levels import confident_levels
from stayfunded.engines.mixes import Menus, fixed_menus, menus_of
from stayfunded.engines.shocks import law_of
from stayfunded.engines.steps import (
    YEARS_AMONG_STEPS,
    has_steps,
    is_ancient,
    starts_among_steps,
    usual_spending,
)
from stayfunded.model.problem import Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, ignore_progress, stage

# With fewer periods a year, steps are few enough to resolve, and too high to leave unresolved.
_MANY_PERIODS = 4

_GREAT_JUMP = 2e-3  # which the lattice blurs by more than the promise allows

_NEGLIGIBLE = 2e-5

_GUARDING = 0.25  # the share of the time that a plan with goals spends on itself without them


def solve(problem: Problem, progress: Progress = ignore_progress, *, finer: int = 1) -> Table:
    """The optimal policy. `finer` tightens the method, for measuring accuracy."""
    return _solve(problem, menus_of(problem), progress, finer)


def evaluate(problem: Problem, weights: Floats, progress: Progress = ignore_progress) -> Table:
    """The table of holding `weights[period]` whatever the wealth, and with nothing to trade."""
    problem = replace(problem, mandate=replace(problem.mandate, trading=None))
    return _solve(problem, fixed_menus(problem.returns, weights), progress, 1)


def _solve(problem: Problem, menus: Menus, progress: Progress, finer: int) -> Table:
    """The adaptive method is exact at jumps and at every balance, but has no discrete state, and
    takes seconds among steps. So the lattice takes those plans, and hands back what it doubts."""
    surplus_risk = _surplus_risk(problem, menus)
    if len(problem.states) > 1 or problem.mandate.trading or problem.goals:
        guarding = _GUARDING if problem.goals else 0.0
        guards = _guards(problem, menus, stage(progress, 0, guarding), finer)
        table = lattice.solve(problem, menus, guards, stage(progress, guarding, 1), finer).table
        return replace(table, error_estimate=max(table.error_estimate, surplus_risk))
    if not _suits_lattice(problem) or surplus_risk:
        return adaptive.solve(problem, menus, progress, finer)

    table, unsure = lattice.solve(
        problem, menus, np.zeros(0), stage(progress, 0, 0.5), finer, backed=True
    )
    if starts_among_steps(problem) and not problem.approximate:
        unsure = max(unsure, YEARS_AMONG_STEPS * problem.periods_per_year)
    if not unsure:
        return table
    # Steps come down from the ancient periods, where the lattice has blurred them.
    year_after = is_ancient(problem)[0, unsure : unsure + problem.periods_per_year]
    rest = None if unsure >= problem.periods or year_after.any() else (unsure, table)
    return adaptive.solve(problem, menus, stage(progress, 0.5, 1), finer, rest)


def _suits_lattice(problem: Problem) -> bool:
    many = problem.periods_per_year >= _MANY_PERIODS
    return many and has_steps(problem) and not _saves_into_old_age(problem)


def _saves_into_old_age(problem: Problem) -> bool:
    """Then much hangs on the jump that each death makes at the target: all, with no spending."""
    rates = problem.death_rates[0]
    if not usual_spending(problem)[0]:
        return bool(rates.max() >= _GREAT_JUMP)
    old_and_saving = np.count_nonzero((rates >= 2 * _GREAT_JUMP) & (problem.flows[0] >= 0))
    return bool(problem.target > 0 and old_and_saving > problem.periods_per_year)


def _surplus_risk(problem: Problem, menus: Menus) -> float:
    """The chance that a grown surplus loses more than itself, which the lattice leaves out.

    It is 0 where it is negligible.
    """
    returns, vertices = problem.returns, menus.vertices
    if not problem.mandate.grow_surplus or returns.distribution == "lognormal":
        return 0.0
    if vertices["variance"][menus.vertex_starts[:-1], 0].all():  # nothing is safe, or surplus
        return 0.0
    boldest = vertices[menus.vertex_starts[1:] - 1]
    spread = (
        np.sqrt(boldest["variance"][:, 0])
        * law_of(returns.distribution, returns.degrees_of_freedom).unit
    )
    shocks = (boldest["riskless_part"][:, 0] - boldest["mean"][:, 0]) / np.maximum(spread, 1e-300)
    freedom = returns.degrees_of_freedom
    chances = (special.stdtr(freedom, shocks) if freedom else special.ndtr(shocks)) * (spread > 0)
    risk = float(chances[menus.regimes] @ problem.states.chances().T.sum(axis=0)[:-1])
    return risk if risk > _NEGLIGIBLE else 0.0


def _guards(problem: Problem, menus: Menus, progress: Progress, finer: int) -> Floats:
    """[curve]: the least that a goal's payment may leave, on every date with the horizon."""
    if problem.goals is None:
        return np.zeros(0)
    confidence = problem.goals.essentials_confidence
    holdings = 1 + len(problem.mandate.portfolios) * (problem.mandate.trading is not None)
    each = len(problem.states) * holdings
    if confidence == 0:
        return np.zeros((problem.periods + 1) * each)
    essentials = _solve(problem.without_goals(), menus, progress, finer)
    return np.append(confident_levels(essentials, confidence), np.full(each, problem.target))
