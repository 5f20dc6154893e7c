"""Which engine runs next.

The adaptive engine is exact at jumps and at every balance. But it has one curve a period, and takes
seconds among death jumps. So the lattice takes those plans, and hands over the first periods if it
cannot keep its bounds there.
"""

from typing import Literal, NamedTuple

import numpy as np

from stayfunded.arrays import Integers
from stayfunded.engines.contract import AT_THE_START
from stayfunded.engines.death_jumps import (
    YEARS_AMONG_JUMPS,
    has_death_jumps,
    is_ancient,
    starts_among_jumps,
    usual_spending,
)
from stayfunded.engines.interface import Errors, through_last
from stayfunded.model.problem import Problem

# With fewer periods a year, death jumps are few enough to resolve, and too high to leave.
_MANY_PERIODS = 4

_GREAT_JUMP = 2e-3  # which the lattice blurs by more than the bounds allow
_YEARS_OF_REACH = 10  # from which the blurred jumps of great ages bear on a start among jumps

_MOST_PASSES = 4  # of the lattice, each on twice the nodes
_MOST_NODES_TO_DOUBLE = 10_000_000  # the next pass then takes about a second
# Policy evaluation holds every curve of its periods. Past this many nodes of the lattice, in all
# holdings, that could take minutes and a gigabyte, so the solve warns instead.
_MOST_NODES_TO_EVALUATE = 60_000_000

# A date is right everywhere within this share of the bound, which leaves the periods before it room
# for errors of their own.
_RIGHT_EVERYWHERE = 1 / 4

# The adaptive engine takes as long for a period as the lattice for this many nodes, and as long
# again for every few death jumps that are carried back to it, up to a limit.
_NODES_PER_PERIOD, _FEW_JUMPS, _MOST_TIMES = 30_000, 6, 8

# A riskless mix keeps cliffs sharp. Mending a miss then takes several passes, with many more mixes.
_REFINING_IF_RISKLESS = 50

# Handing over at a date that is right everywhere is worth this many times the least work.
_WORTH = 3


class Run(NamedTuple):
    engine: Literal["adaptive", "lattice", "evaluation"]
    periods: int  # the first ones. The rest are kept from the last run


class LatticeSoFar(NamedTuple):
    passes: int
    errors: Errors
    nodes: Integers  # [period]
    riskless: bool = False  # whether a mix is


def next_run(problem: Problem, surplus_risk: float, so_far: LatticeSoFar | None) -> Run | None:
    """None when the lattice's last pass is the answer. The adaptive engine's always is."""
    on_lattice, can_adapt = Run("lattice", problem.periods), problem.has_one_curve
    if so_far is None:
        if can_adapt and (surplus_risk or not _suits_lattice(problem)):
            return Run("adaptive", problem.periods)
        return on_lattice
    if problem.approximate:
        return None

    passes, errors, nodes, riskless = so_far
    missed = through_last(errors.bounded > errors.bound)
    # What causes a miss lies just after it, where it may yet be too narrow to be seen.
    year = problem.periods_per_year
    right = np.append(errors.anywhere[missed:] < _RIGHT_EVERYWHERE * errors.bound.min(), True)
    wanted = missed + int(right.argmax()) if missed else 0
    finer = Run("lattice", min(wanted + year, problem.periods))
    can_refine = passes < _MOST_PASSES and nodes[: finer.periods].sum() <= _MOST_NODES_TO_DOUBLE
    # What no finer lattice would mend must be handed over in any case.
    needed = through_last(errors.unresolved > 0)
    if not can_adapt:
        if missed and can_refine:
            return finer
        work = nodes[:needed].sum() * problem.states.holdings
        return Run("evaluation", needed) if 0 < work <= _MOST_NODES_TO_EVALUATE else None

    reach = year
    if starts_among_jumps(problem):
        needed, reach = max(needed, YEARS_AMONG_JUMPS * year), _YEARS_OF_REACH * year
    refines = missed > needed and can_refine
    if missed > needed and not can_refine:
        needed = through_last(errors.bounded > AT_THE_START) + year

    # The one rule on cost: hand over at a date that is right everywhere, if that is cheap beside
    # the least that could be done instead.
    refining = nodes[: finer.periods].sum() * (_REFINING_IF_RISKLESS if riskless else 2)
    instead = _WORTH * _cost(problem, needed) + refining * refines
    if _cost(problem, wanted) <= instead:
        needed = max(needed, wanted)
    elif refines:
        return finer
    if not needed:
        return None
    # Jumps come down from the ancient periods, where the lattice has blurred them.
    if is_ancient(problem)[0, needed : needed + reach].any():
        needed = problem.periods
    return Run("adaptive", min(needed, problem.periods))


def _cost(problem: Problem, periods: int) -> int:
    """Of the adaptive engine's redoing the first periods, in nodes of the lattice."""
    carried = np.cumsum(problem.flows[0, :periods][::-1] < 0)
    return int(_NODES_PER_PERIOD * np.minimum(1 + carried / _FEW_JUMPS, _MOST_TIMES).sum())


def _suits_lattice(problem: Problem) -> bool:
    many = problem.periods_per_year >= _MANY_PERIODS
    return many and has_death_jumps(problem) and not _saves_into_old_age(problem)


def _saves_into_old_age(problem: Problem) -> bool:
    """Then much hangs on the jump that each death makes at the target: all, with no spending."""
    rates = problem.death_rates[0]
    if not usual_spending(problem)[0]:
        return bool(rates.max() >= _GREAT_JUMP)
    old_and_saving = np.count_nonzero((rates >= 2 * _GREAT_JUMP) & (problem.flows[0] >= 0))
    return bool(problem.target > 0 and old_and_saving > problem.periods_per_year)
