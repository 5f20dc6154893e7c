"""From a problem to its table, checked against a pass on half the nodes."""

from math import ceil, exp
from typing import NamedTuple

import numpy as np

from stayfunded.engines.death_jumps import has_death_jumps
from stayfunded.engines.interface import Options, Solution
from stayfunded.engines.lattice.backward import solve_backward
from stayfunded.engines.lattice.constants import (
    BASE_SPACING,
    CHUNK_NODES,
    PROBE_SPACING,
    PROBED_PERIODS,
    PROBES,
    TIGHT,
    TIGHTENING,
)
from stayfunded.engines.lattice.error_estimate import estimate_errors
from stayfunded.engines.lattice.grid import Grid
from stayfunded.engines.lattice.inputs import Model, model_of
from stayfunded.engines.lattice.resolution import least_levels
from stayfunded.engines.lattice.shares import goal_rules
from stayfunded.engines.lattice.workspace import (
    Pass,
    Solved,
    Work,
    new_solved,
    new_stencil_cache,
    new_work,
    with_more_room,
)
from stayfunded.engines.mixes import Menus
from stayfunded.errors import ComputationError
from stayfunded.model.problem import Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress, stage


class _Result(NamedTuple):
    how: Pass
    solved: Solved
    work: Work


def solve(problem: Problem, options: Options, progress: Progress) -> Solution:
    """Given an earlier solution of its own, it solves every period again on twice the nodes."""
    model = model_of(problem, options.menus, options.guards)
    if options.earlier:
        how, coarse = options.earlier.own
        fine = _run(model, _halved(how, 1), progress)
    else:
        how = _halved(_first_pass(problem, options.menus, model), np.log2(options.finer))
        fine = _run(model, how, stage(progress, 0, 0.7))
        coarse = fine.solved.probes
    how = fine.how._replace(levels=fine.solved.grids["level"].copy(), adapts=False)
    if not (options.earlier or problem.approximate):
        check = _halved(how, -1)._replace(keep=False)
        coarse = _run(model, check, stage(progress, 0.7, 1)).solved.probes
    return Solution(
        _table(model, options.menus, fine),
        estimate_errors(problem, model, how, fine.solved, coarse),
        len(problem.states) * int(fine.solved.grids["size"].sum()),
        own=(how, fine.solved.probes),
    )


def _first_pass(problem: Problem, menus: Menus, model: Model) -> Pass:
    lowest_probe = 10 * model.most_spent / exp(PROBES * PROBE_SPACING)
    return Pass(
        BASE_SPACING,
        tightness=1.0 if has_death_jumps(problem) or problem.goals else TIGHT,
        always_high_resolution=not has_death_jumps(problem),
        levels=least_levels(problem, menus, BASE_SPACING),
        adapts=True,
        keep=True,
        probes=Grid(lowest_probe, PROBE_SPACING, PROBES, 0.0, 0),
        probe_every=ceil(problem.periods / PROBED_PERIODS),
    )


def _halved(how: Pass, times: float) -> Pass:
    return how._replace(
        base_spacing=float(how.base_spacing / 2**times),
        tightness=float(how.tightness * TIGHTENING**times),
    )


def _run(model: Model, how: Pass, progress: Progress) -> _Result:
    dates = len(model.by_date)
    cache, work = new_stencil_cache(model), new_work(model)
    solved = new_solved(model, ceil((dates - 1) / how.probe_every), PROBES, keep=how.keep)
    unsolved = dates
    while unsolved:
        before = unsolved
        try:
            unsolved = solve_backward(model, how, cache, work, solved, unsolved, CHUNK_NODES)
        except OverflowError:
            raise ComputationError(
                "The plan's wealths span too wide a range to solve. The likely cause is amounts or"
                " market figures of very different sizes."
            ) from None
        if unsolved == before:
            solved = with_more_room(solved)
        progress(1 - unsolved / dates)
    return _Result(how, solved, work)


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
        goals=goal_rules(model, result.work, solved) if len(model.quantities.weight[1:]) else None,
        **menus.for_table(),
    )
