"""From a problem to its table, checked against a pass on half the nodes."""

from dataclasses import replace
from math import ceil, exp
from typing import NamedTuple

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.lattice.backward import step_back
from stayfunded.engines.lattice.grid import Grid
from stayfunded.engines.lattice.model import Model, model_of
from stayfunded.engines.lattice.resolution import least_levels
from stayfunded.engines.lattice.shares import goal_rules
from stayfunded.engines.lattice.verdict import Verdict, compare, sharp_periods
from stayfunded.engines.lattice.workspace import (
    Pass,
    Solved,
    Work,
    new_shelf,
    new_solved,
    new_work,
    with_more_room,
)
from stayfunded.engines.mixes import Menus
from stayfunded.engines.steps import has_steps, has_steps_at_the_start
from stayfunded.errors import ComputationError
from stayfunded.model.problem import Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, stage

_BASE_STEP = 0.02  # under half a month's volatility of stock

_TIGHTENING = 1.25  # with each halving of the step
_TIGHT = 1.7  # where 0.0001 is promised at every balance
_MOST_HALVINGS = 2
_MOST_NODES_TO_HALVE = 10_000_000  # the next pass then takes about a second

# Within these, the adaptive method redoes periods in less time than another pass takes.
_QUICK_SHARE, _QUICK_WITHDRAWALS = 0.15, 4

_PROBES, _PROBE_STEP = 256, 0.045
_PROBED_PERIODS = 150

# Nodes solved between two reports of progress: some tens of milliseconds of work.
_CHUNK_NODES = 1_500_000


class Solution(NamedTuple):
    table: Table
    unsure: int  # the periods before this one may miss the promised accuracy


class _Result(NamedTuple):
    solved: Solved
    work: Work


def solve(
    problem: Problem,
    menus: Menus,
    guards: Floats,
    progress: Progress,
    finer: int = 1,
    *,
    backed: bool = False,
) -> Solution:
    """`finer` divides the step. If `backed`, another method will redo the unsure periods."""
    model = model_of(problem, menus, guards)
    how = Pass(
        _BASE_STEP,
        tightness=1.0 if has_steps(problem) or problem.goals else _TIGHT,
        always_keen=not has_steps(problem),
        levels=least_levels(problem, menus, _BASE_STEP),
        adapts=True,
        keep=True,
        probes=Grid(
            10 * model.most_spent / exp(_PROBES * _PROBE_STEP), _PROBE_STEP, _PROBES, 0.0, 0
        ),
        probe_every=ceil(problem.periods / _PROBED_PERIODS),
    )
    how = _halved(how, np.log2(finer))
    fine = _run(model, how, stage(progress, 0, 0.55))
    if problem.approximate:
        return Solution(_table(model, menus, fine), 0)
    sharp = (
        sharp_periods(model, fine.solved, monthly=problem.periods_per_year == 12) if backed else 0
    )
    if sharp == problem.periods:
        return Solution(_table(model, menus, fine), sharp)
    how = how._replace(levels=fine.solved.grids["level"].copy(), adapts=False)
    coarse = _run(model, _halved(how, -1)._replace(keep=False), stage(progress, 0.55, 0.8))
    whole_start = not has_steps_at_the_start(problem)
    verdict = compare(model, how, fine.solved, coarse.solved, whole_start)
    if backed and _quick_to_redo(problem, verdict.clean_at):
        sharp = max(sharp, verdict.clean_at)
    for done in np.linspace(0.8, 1, _MOST_HALVINGS, endpoint=False).tolist():
        nodes = len(problem.states) * fine.solved.grids["size"].sum()
        if verdict.last_miss < sharp or nodes > _MOST_NODES_TO_HALVE:
            break
        how, coarse = _halved(how, 1), fine
        fine = _run(model, how, stage(progress, done, done + 0.1))
        verdict = compare(model, how, fine.solved, coarse.solved, whole_start)
    table = replace(_table(model, menus, fine), error_estimate=verdict.error_estimate)
    return Solution(table, _unsure_periods(problem, verdict, sharp))


def _unsure_periods(problem: Problem, verdict: Verdict, sharp: int) -> int:
    unsure = sharp
    if verdict.last_miss >= sharp:
        # What causes a miss lies just after it, where it may yet be too narrow for the probes.
        unsure = min(verdict.sure_from + problem.periods_per_year, problem.periods)
    # Or it is a cliff that rises from wealths where nothing is promised. Going on to a date that is
    # right at every wealth is worth as much work again.
    return max(unsure, verdict.clean_at) if verdict.clean_at <= 2 * unsure else unsure


def _quick_to_redo(problem: Problem, periods: int) -> bool:
    """Whether these first periods are few, and make too few steps to slow the adaptive method."""
    withdrawals = np.count_nonzero(problem.flows[0, :periods] < 0)
    return bool(periods <= _QUICK_SHARE * problem.periods and withdrawals <= _QUICK_WITHDRAWALS)


def _halved(how: Pass, times: float) -> Pass:
    return how._replace(
        base_step=float(how.base_step / 2**times),
        tightness=float(how.tightness * _TIGHTENING**times),
    )


def _run(model: Model, how: Pass, progress: Progress) -> _Result:
    dates = len(model.steps)
    shelf, work = new_shelf(model), new_work(model)
    solved = new_solved(model, ceil((dates - 1) / how.probe_every), _PROBES, keep=how.keep)
    unsolved = dates
    while unsolved:
        before = unsolved
        try:
            unsolved = step_back(model, how, shelf, work, solved, unsolved, _CHUNK_NODES)
        except OverflowError:
            raise ComputationError(
                "The plan's wealths span too wide a range to solve. The likely cause is amounts or"
                " market figures of very different sizes."
            ) from None
        if unsolved == before:
            solved = with_more_room(solved)
        progress(1 - unsolved / dates)
    return _Result(solved, work)


def _table(model: Model, menus: Menus, result: _Result) -> Table:
    solved, (states, holdings) = result.solved, result.work.safe.shape
    nodes = solved.nodes
    starts, kept = nodes.starts, slice(nodes.starts[0], None)
    return Table(
        node_starts=starts - starts[0],
        wealth=nodes.wealth[kept],
        failure=nodes.failure[kept],
        slope=nodes.slope[kept],
        position=nodes.position[kept],
        safe_wealth=solved.safe[: len(starts) - 1],
        states=states,
        holdings=holdings,
        goals=goal_rules(model, result.work, solved) if len(model.wishes.importance) else None,
        **menus.for_table(),
    )
