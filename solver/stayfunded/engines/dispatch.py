"""From a problem to its table, by the engines that handover.py picks."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from stayfunded.arrays import Flags, Floats
from stayfunded.engines.adaptive import solve as adaptive
from stayfunded.engines.death_jumps import jumps_worth_keeping, unseen_error
from stayfunded.engines.handover import LatticeSoFar, next_run
from stayfunded.engines.interface import Options
from stayfunded.engines.lattice import solve as lattice
from stayfunded.engines.lattice.evaluation import solve as evaluation
from stayfunded.engines.levels import confident_levels
from stayfunded.engines.mixes import Menus, fixed_menus, menus_of
from stayfunded.engines.shocks import law_of
from stayfunded.model.problem import Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, ignore_progress, stage

_ENGINES = {"adaptive": adaptive.solve, "lattice": lattice.solve, "evaluation": evaluation.solve}

_NEGLIGIBLE = 2e-5  # a chance

# The share of the progress that is left which each run takes, since their number is not known.
_SHARE_PER_RUN = 0.6


def solve(
    problem: Problem,
    progress: Progress = ignore_progress,
    *,
    kept: Flags | None = None,
    finer: float = 1,
) -> Table:
    """The optimal policy. `finer` tightens the engines, for measuring accuracy.

    To spare memory, `kept[period, state, holding]` may name the only curves that are wanted. Others
    may then have no nodes, and must not be read.
    """
    # The shares of date 0 often need policy evaluation, which starts from date 1.
    options = Options(menus_of(problem), kept=kept, whole_periods=2, finer=finer)
    return _solve(problem, options, progress)


def evaluate(problem: Problem, weights: Floats, progress: Progress = ignore_progress) -> Table:
    """The table of holding `weights[period]` whatever the wealth, and with nothing to trade."""
    problem = replace(problem, mandate=replace(problem.mandate, trading=None))
    return _solve(problem, Options(fixed_menus(problem.returns, weights)), progress)


def _solve(problem: Problem, options: Options, progress: Progress) -> Table:
    surplus_risk = _surplus_risk(problem, options.menus)
    if problem.has_one_curve:  # the adaptive engine may need any period to start from
        options = options._replace(kept=None, confidence=0.0, later=None)
    # Not `options`, which will hold `guards`: a cycle would keep the solve's arrays in memory.
    guard_errors, given = [0.0], options

    def guards(later: Any, progress: Progress) -> Floats:
        levels, guard_errors[0] = _guards(problem, given._replace(later=later), progress)
        return levels

    if problem.goals and problem.goals.essentials_confidence:
        options = options._replace(guards=guards)
    menus = options.menus
    unseen = unseen_error(
        problem, jumps_worth_keeping(menus.vertices, menus.vertex_starts)[menus.regimes]
    )
    riskless = not menus.vertices["variance"][:, 0].all()
    run, passes = next_run(problem, surplus_risk, None), 0
    while run:
        lacks_curves = options.kept is not None and options.whole_periods < run.periods
        if run.engine == "evaluation" and lacks_curves:
            return _solve(
                problem, options._replace(whole_periods=run.periods, earlier=None), progress
            )
        share = _SHARE_PER_RUN if run.engine == "lattice" else 1.0
        options = options._replace(periods=run.periods)
        solution = _ENGINES[run.engine](problem, options, stage(progress, 0, share))
        if run.engine == "adaptive":
            unseen[: run.periods] = surplus_risk = 0.0
        if run.engine != "lattice":
            break
        passes, progress = passes + 1, stage(progress, share, 1)
        options = options._replace(earlier=solution)
        run = next_run(
            problem, surplus_risk, LatticeSoFar(passes, solution.errors, solution.nodes, riskless)
        )
    progress(1.0)
    error = max(*guard_errors, surplus_risk, solution.errors.with_unseen(unseen).past_bound)
    return replace(solution.table, error_estimate=error)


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


def _guards(problem: Problem, options: Options, progress: Progress) -> tuple[Floats, float]:
    """[curve]: the least that paying a goal may leave, the horizon included. And their error."""
    assert problem.goals is not None
    confidence, each = problem.goals.essentials_confidence, problem.states.curves_per_date
    due = problem.goals.amounts[..., :-1].sum(axis=(0, 1)) > 0
    # Only a smooth part of each curve is read, so half the nodes will do unless the check objects.
    finer = options.finer / (2 if each > 1 else 1)
    options = options._replace(
        guards=None, kept=due[:, None, None], whole_periods=1, confidence=confidence, finer=finer
    )
    essentials = _solve(problem.needs_alone(), options, progress)
    levels = confident_levels(essentials, confidence)
    return np.append(levels, np.full(each, problem.needed_target)), essentials.error_estimate
