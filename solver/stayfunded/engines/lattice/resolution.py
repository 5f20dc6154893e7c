"""The least level that each period needs, for its steps (see steps.py) or its kinks.

A grid that misses the steps altogether looks smooth, and agrees with a coarser one. So this much
cannot be left to either check. The constants are fitted to the adaptive method's answers.
"""

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.lattice.workspace import FINEST
from stayfunded.engines.mixes import Menus
from stayfunded.engines.steps import (
    YEARS_AMONG_STEPS,
    has_steps,
    is_ancient,
    starts_among_steps,
    steps_worth_keeping,
    usual_spending,
)
from stayfunded.model.problem import Problem

# A plan that runs out loses this share of a death rate, for each flow's width that a cell spans.
_LOSS_PER_CELL = 0.16

# The loss that is allowed from the start, and from two years' spending on any date. Both are for
# a year's worth of steps, as the default market keeps. With more, a plan is among them for longer.
_FROM_THE_START = 1.6e-4
_FROM_ANY_DATE = 6e-4
_MOST_EXPOSURE = 4.0
_WITH_TARGET = 2.2  # whose steps lie higher, where cells are wider

_LUMP = 4  # usual withdrawals
_BEFORE_A_LUMP = 2.8e-4  # the loss that is allowed there

# Where the best mix switches, a curve has a kink, which is the sharper the longer the period.
_FOR_KINKS = {1: 5, 2: 4, 4: 3, 12: 0}
_AT_THE_START = 2  # of a plan with steps, where more is promised
# No period has under about this share of the mean's nodes. That costs little, where a coarse one
# that failed the check would have every period solved again on twice the nodes.
_OF_THE_MEAN = 0.4
_SPARED_BY_GOALS = 3  # levels, since less is promised


def least_levels(problem: Problem, menus: Menus, base_step: float) -> Integers:
    if problem.approximate:
        return np.zeros(problem.periods, np.int64)
    if has_steps(problem) and not problem.goals:
        levels = _for_steps(problem, menus, base_step)
        levels = np.maximum(levels, int(np.log2(max(_OF_THE_MEAN * np.mean(2**levels), 1))))
        levels[0] = max(levels[0], _AT_THE_START)
        return levels
    level = _FOR_KINKS[problem.periods_per_year] - _SPARED_BY_GOALS * bool(problem.goals)
    return np.full(problem.periods, max(level, 0))


def _for_steps(problem: Problem, menus: Menus, base_step: float) -> Integers:
    means, variances = (menus.vertices[moment][:, 0] for moment in ("mean", "variance"))
    safest = menus.vertex_starts[:-1]
    gains = np.maximum(means - np.repeat(means[safest], np.diff(menus.vertex_starts)), 0)
    # Of a mix whose risk is large for its gain, only a part would be held.
    premium = np.maximum.reduceat(gains * np.minimum(gains / (variances + 1e-30), 1), safest)
    steps = steps_worth_keeping(np.sqrt(variances[safest]), premium)[menus.regimes]
    cells = base_step * steps * _WITH_TARGET ** (problem.target > 0)
    loss = problem.death_rates * (problem.flows < 0) * _LOSS_PER_CELL * cells
    exposure = np.minimum(steps / problem.periods_per_year, _MOST_EXPOSURE)

    # An ancient period matters only to those who live to it, two years after a younger one.
    ancient, lag = is_ancient(problem), 2 * problem.periods_per_year
    ancient = np.hstack([np.zeros_like(ancient[:, :lag]), ancient[:, :-lag]])
    reached = np.cumprod(1 - problem.death_rates * ancient, axis=1)
    from_the_start = problem.states.chances().T[:, :-1] / _FROM_THE_START
    excess = (loss * exposure * np.maximum(from_the_start, reached / _FROM_ANY_DATE)).max(axis=0)
    if problem.target > 0:
        # No step is sharper than a period's least risk.
        blur = np.sqrt(variances[safest])[menus.regimes] + 1e-30
        per_step = np.minimum(_loss_before_lumps(problem, steps) / _BEFORE_A_LUMP, 1 / blur)
        excess = np.maximum(excess, base_step * per_step)
    levels: Integers = np.ceil(np.log2(np.maximum(excess, 1))).astype(np.int64).clip(0, FINEST)
    if starts_among_steps(problem):
        levels[: YEARS_AMONG_STEPS * problem.periods_per_year] = FINEST - 1
    return levels


def _loss_before_lumps(problem: Problem, steps: Floats) -> Floats:
    """[period]: for a grid's step of 1.

    The last step above the target before a lump is followed by a plateau. So it is worth keeping
    from further back than others, and then lies beyond what counts as near the target.
    """
    usual = np.maximum(usual_spending(problem), 1e-9)[:, None]
    periods = np.arange(problem.periods)
    lumps = np.where(problem.flows < -_LUMP * usual, periods, np.inf)
    to_lump = np.minimum.accumulate(lumps[:, ::-1], axis=1)[:, ::-1] - periods
    on_step = (to_lump < 1.5 * steps) & (problem.flows < 0) & (usual > 1e-9)
    loss: Floats = (on_step * problem.death_rates * (problem.target / usual + steps)).max(axis=0)
    return loss
