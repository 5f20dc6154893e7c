"""From a problem to its table, checked against a pass on half the nodes."""

from dataclasses import replace
from functools import partial
from math import ceil, exp

import numpy as np

from stayfunded.engines.death_jumps import has_death_jumps
from stayfunded.engines.interface import Options, Solution, through_last
from stayfunded.engines.lattice.backward import solve_backward
from stayfunded.engines.lattice.constants import (
    BASE_SPACING,
    CHUNK_NODES,
    COARSEST,
    HIGH_RESOLUTION_SHARPNESS,
    PROBE_SPACING,
    PROBED_PERIODS,
    PROBES,
    SHARPNESS,
    TIGHT,
    TIGHTENING,
)
from stayfunded.engines.lattice.error_estimate import checked_periods, estimate_errors
from stayfunded.engines.lattice.grid import Grid, Nodes, Singles
from stayfunded.engines.lattice.inputs import Model, loss_alone, model_of
from stayfunded.engines.lattice.resolution import least_levels
from stayfunded.engines.lattice.shares import goal_rules, lines_of_rows
from stayfunded.engines.lattice.workspace import (
    Pass,
    Result,
    Solved,
    new_solved,
    new_stencil_cache,
    new_work,
    restore,
    with_more_room,
)
from stayfunded.engines.mixes import Menus
from stayfunded.errors import ComputationError
from stayfunded.model.problem import Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, stage


def solve(problem: Problem, options: Options, progress: Progress) -> Solution:
    """An earlier solution must be its own. It is overwritten, on twice the nodes."""
    if options.earlier:
        model, how, solved = options.earlier.own
        coarse, spacings = solved.probes.copy(), solved.grids["spacing"].copy()
        # The periods before the first that is near its bound keep their spacing.
        before = options.earlier.errors
        same = np.append(np.cumprod(before.bounded < before.bound / 2), 0)
        how = _halved(how, 1)._replace(
            levels=np.maximum(how.levels - same, COARSEST), sharpness=how.sharpness
        )
        fine = _run(model, how, solved, options.periods, progress)
        checked = fine.periods
    else:
        fine = _solve_afresh(problem, options, stage(progress, 0, 0.8))
        model = fine.model
        coarse, checked = _check(problem, fine, stage(progress, 0.8, 1))
    errors = estimate_errors(problem, fine, coarse, checked)
    if options.earlier:  # a period that got no finer says nothing new of its own error
        before = before._replace(unresolved=errors.unresolved)
        errors = errors.where((solved.grids["spacing"] < spacings)[:-1], before)
    return Solution(
        _table(options.menus, fine),
        errors,
        len(problem.states) * fine.solved.grids["size"][:-1],
        own=(model, fine.how, fine.solved),
    )


def _solve_afresh(problem: Problem, options: Options, progress: Progress) -> Result:
    model = model_of(problem, options.menus)
    how = _halved(_first_pass(problem, options, model), np.log2(options.finer))
    solved, periods = new_solved(model, how), None
    if options.later:
        periods, later = options.later
        solved.grids[:], solved.safe[:], taken = (
            later.grids,
            later.safe,
            later.grids["saved_to"].max(),
        )
        solved.saved[:taken] = later.saved[:taken]
    if options.guards:
        # Once nothing but failure is left to weigh, the plan is the same with and without goals.
        weighs = model.by_date["failure_row"] + model.by_date["decides"]
        first = int(np.flatnonzero(weighs.any(axis=1)).max(initial=0)) + 1
        later = None
        if first < problem.periods:
            solved = _run(model, how, solved, None, stage(progress, 0, 0.4), first).solved
            periods, later = first, (first, solved)
        model.guards[:] = options.guards(later, stage(progress, 0.4, 0.5))
        progress = stage(progress, 0.5, 1)
    return _run(model, how, solved, periods, progress)


def _check(problem: Problem, fine: Result, progress: Progress) -> tuple[Singles, int]:
    """The probes of a pass on half the nodes, and how many of the first periods it solved."""
    model, how, solved = fine[:3]
    if problem.approximate:
        return solved.probes, 0
    bounded = checked_periods(how) & (model.by_date["rough_below"][:-1] < np.inf).any(axis=1)
    periods = through_last(bounded)
    how = _halved(how, -1)._replace(kept=np.zeros_like(how.kept), checks=True, watches=False)
    solved = solved._replace(
        **{name: getattr(solved, name).copy() for name in ("grids", "safe", "misses", "probes")}
    )
    coarse = _run(loss_alone(model), how, solved, periods, progress)
    return coarse.solved.probes, coarse.periods


def _first_pass(problem: Problem, options: Options, model: Model) -> Pass:
    lowest = 10 * model.most_spent / exp(PROBES * PROBE_SPACING)
    probes = lowest * np.exp(PROBE_SPACING * np.arange(PROBES))
    tightness = 1.0 if has_death_jumps(problem) or problem.weighs_more else TIGHT
    kept = np.ones((problem.periods, len(problem.states), problem.states.holdings), bool)
    if options.kept is not None:
        kept &= options.kept
        # So that a curve comes out the same, whichever others are kept.
        kept[..., -1] = kept.any(axis=2)
        kept[: options.whole_periods] = True
    return Pass(
        BASE_SPACING,
        tightness=tightness,
        sharpness=SHARPNESS * tightness,
        always_high_resolution=not has_death_jumps(problem),
        levels=least_levels(problem, options.menus, BASE_SPACING),
        adapts=True,
        checks=False,
        watches=not (problem.has_one_curve or options.confidence or problem.approximate),
        kept=kept,
        confidence=float(options.confidence),
        probes=Nodes(Grid(lowest, PROBE_SPACING, PROBES, 0.0, 0), probes.astype(np.float32)),
        probe_every=ceil(problem.periods / PROBED_PERIODS),
    )


def _halved(how: Pass, times: float) -> Pass:
    return how._replace(
        base_spacing=float(how.base_spacing / 2**times),
        tightness=float(how.tightness * TIGHTENING**times),
        sharpness=float(min(how.sharpness * TIGHTENING**times, HIGH_RESOLUTION_SHARPNESS)),
    )


def _run(
    model: Model, how: Pass, solved: Solved, periods: int | None, progress: Progress, first: int = 0
) -> Result:
    """Solve at least so many of the first `periods`, or all, back to the period `first`.

    The pass's levels are then fixed.
    """
    cache, work = new_stencil_cache(model), new_work(model)
    dates = unsolved = len(model.by_date) if periods is None else restore(solved, work, periods)
    while unsolved > first:
        before = unsolved
        try:
            unsolved = solve_backward(model, how, cache, work, solved, unsolved, first, CHUNK_NODES)
        except OverflowError:
            raise ComputationError(
                "The plan's wealths span too wide a range to solve. The likely cause is amounts or"
                " market figures of very different sizes."
            ) from None
        if unsolved == before:
            solved = with_more_room(solved)
        progress(1 - unsolved / dates)
    how = how._replace(levels=solved.grids["level"].copy(), adapts=False)
    return Result(model, how, solved, work, min(dates, len(how.kept)))


def _table(menus: Menus, result: Result) -> Table:
    model, solved, (states, holdings) = result.model, result.solved, result.work.safe.shape
    nodes = solved.nodes
    starts, kept = nodes.starts, slice(nodes.starts[0], None)
    table = Table(
        node_starts=starts - starts[0],
        wealth=nodes.wealth[kept],
        failure=nodes.failure[kept],
        slope=nodes.slope[kept],
        position=nodes.position[kept],
        safe_wealth=solved.safe[: len(starts) - 1],
        states=states,
        holdings=holdings,
        **menus.for_table(),
    )
    if model.costs.shape[2] == 1:
        return table
    return replace(
        table, goals=goal_rules(model, solved, partial(lines_of_rows, result.work, solved, table))
    )
