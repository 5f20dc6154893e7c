"""The least level that each period needs, for its death jumps (see death_jumps.py) or its kinks.

A grid that misses the jumps altogether looks smooth, and agrees with a coarser one. So this much
cannot be left to either check. `python -m benchmarks.fit_resolution` fits the constants.
"""

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.death_jumps import (
    YEARS_AMONG_JUMPS,
    has_death_jumps,
    is_ancient,
    jumps_worth_keeping,
    starts_among_jumps,
    usual_spending,
)
from stayfunded.engines.lattice.constants import (
    FINEST,
    FIRST_LEVEL,
    FOR_KINKS,
    FROM_ANY_DATE,
    FROM_THE_START,
    LOSS_PER_CELL,
    LUMP,
    MANY_JUMPS,
    SPARED_BY_GOALS,
    USUAL_TARGET,
    WITH_TARGET,
)
from stayfunded.engines.mixes import Menus
from stayfunded.model.problem import Problem


def least_levels(problem: Problem, menus: Menus, base_spacing: float) -> Integers:
    if problem.approximate:
        return np.zeros(problem.periods, np.int64)
    if has_death_jumps(problem) and not problem.weighs_more:
        levels = _for_death_jumps(problem, menus, base_spacing)
    else:
        # The less failure weighs in the loss, the more freely it bends where the best mix turns.
        spared = SPARED_BY_GOALS * problem.weighs_more - (problem.shortfall_weight > 0)
        level = FOR_KINKS[problem.periods_per_year] - spared
        levels = np.full(problem.periods, max(level, 0))
    levels[0] = max(levels[0], FIRST_LEVEL)
    return levels


def _for_death_jumps(problem: Problem, menus: Menus, base_spacing: float) -> Integers:
    jumps = jumps_worth_keeping(menus.vertices, menus.vertex_starts)[menus.regimes]
    spending = usual_spending(problem)[:, None] * problem.periods_per_year
    years = np.divide(problem.target, spending, out=np.zeros_like(spending), where=spending > 0)
    wider = WITH_TARGET * np.maximum(years / USUAL_TARGET, 1) if problem.target else 1.0
    cells = base_spacing * jumps * wider
    loss = problem.death_rates * (problem.flows < 0) * LOSS_PER_CELL * cells
    exposure = jumps / problem.periods_per_year

    # An ancient period matters only to those who live to it, two years after a younger one.
    ancient, lag = is_ancient(problem), 2 * problem.periods_per_year
    ancient = np.hstack([np.zeros_like(ancient[:, :lag]), ancient[:, :-lag]])
    reached = np.cumprod(1 - problem.death_rates * ancient, axis=1)
    from_the_start = problem.states.chances().T[:, :-1] / FROM_THE_START
    excess = (loss * exposure * np.maximum(from_the_start, reached / FROM_ANY_DATE)).max(axis=0)
    # No jump is sharper than a period's least risk.
    blur = np.sqrt(menus.vertices["variance"][menus.vertex_starts[:-1], 0])[menus.regimes] + 1e-30
    per_spacing = np.minimum(_loss_before_lumps(problem, jumps) / FROM_ANY_DATE, 1 / blur)
    excess = np.maximum(excess, base_spacing * per_spacing)
    levels: Integers = np.ceil(np.log2(np.maximum(excess, 1))).astype(np.int64).clip(0, FINEST)
    levels = np.maximum(levels, (jumps > MANY_JUMPS) & (loss * ~ancient).any(axis=0))
    if starts_among_jumps(problem):
        levels[: YEARS_AMONG_JUMPS * problem.periods_per_year] = FINEST - 1
    return levels


def _loss_before_lumps(problem: Problem, jumps: Floats) -> Floats:
    """[period]: for a grid's spacing of 1.

    The last jump before a lump is followed by a plateau. So it is worth keeping from further back
    than others, and then lies beyond the balances at which jumps are left unresolved.
    """
    usual = np.maximum(usual_spending(problem), 1e-9)[:, None]
    periods = np.arange(problem.periods)
    lumps = np.where(problem.flows < -LUMP * usual, periods, np.inf)
    to_lump = np.minimum.accumulate(lumps[:, ::-1], axis=1)[:, ::-1] - periods
    on_jump = (to_lump < 1.5 * jumps) & (problem.flows < 0) & (usual > 1e-9)
    loss: Floats = (on_jump * problem.death_rates * (problem.target / usual + jumps)).max(axis=0)
    return loss
