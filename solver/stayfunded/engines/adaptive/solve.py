"""From a problem to its table."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from stayfunded.arrays import Floats
from stayfunded.engines.adaptive.backward import PERIOD_DATA, solve_backward
from stayfunded.engines.adaptive.constants import (
    AMONG_DEATH_JUMPS,
    CHUNK_NODES,
    LOOSER_AFTER_LATTICE,
    STEEPEST,
    TOLERANCE,
    USUAL_PERIODS,
    USUALLY,
    WIDEST_CELL,
)
from stayfunded.engines.adaptive.required_wealth import Accuracy
from stayfunded.engines.adaptive.trimming import trim
from stayfunded.engines.contract import AT_THE_START
from stayfunded.engines.death_jumps import TELLING_DEATH_RATE
from stayfunded.engines.interface import Errors, Options, Solution
from stayfunded.engines.mixes import Menus, probes_of, starts_of
from stayfunded.engines.nodes import FAILURE, POSITION, SLOPE, WEALTH
from stayfunded.engines.shocks import law_of
from stayfunded.errors import ComputationError
from stayfunded.model.problem import MONEY_TOLERANCE, Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress


def solve(problem: Problem, options: Options, progress: Progress) -> Solution:
    """For a problem with one curve a period. It refines until it meets its tolerance, or raises.

    A `finer` solve also scans every node densely.
    """
    menus, finer, periods = options.menus, max(options.finer, 1), options.periods or problem.periods
    earlier = options.earlier if periods < problem.periods else None
    making_jumps = (problem.flows[0] < 0) | (problem.target > 0)
    has_deaths = (problem.death_rates[0] * making_jumps)[:periods].max() >= TELLING_DEATH_RATE
    care = AMONG_DEATH_JUMPS if has_deaths else USUALLY
    local = TOLERANCE * (LOOSER_AFTER_LATTICE if earlier else 1) / finer
    tolerance = local * min(USUAL_PERIODS / periods, 1.0) ** care.tightening
    if finer > 1:
        care = AMONG_DEATH_JUMPS._replace(scan_drop=-1.0)
    # A four-point rule's error goes with the eighth power of its width.
    span = WIDEST_CELL * (tolerance / TOLERANCE) ** (1 / 8)
    accuracy = Accuracy(tolerance, local, span, care.small_risk, care.scan_drop)
    law = law_of(problem.returns.distribution, problem.returns.degrees_of_freedom)
    by_period, probes = _period_data(problem, menus, 1 if finer == 1 else 3)

    target = float(problem.target)
    later, later_safe = _horizon_nodes(target), target
    chunks, unsolved = [], periods
    if earlier:
        later, later_safe = (
            _nodes_of(earlier.table, periods),
            float(earlier.table.safe_wealth[periods]),
        )
    while unsolved:
        nodes, counts, safe_levels = solve_backward(
            by_period[:unsolved], menus.vertices, probes, target, law, accuracy,
            later, later_safe, CHUNK_NODES,
        )  # fmt: skip
        unsolved -= len(counts)
        if counts[0] < 0 or not np.isfinite(nodes).all():
            raise ComputationError(
                f"Period {unsolved} could not be solved to the promised accuracy. The likely "
                "cause is amounts or market figures of very different sizes."
            )
        chunks.append((*(trim(nodes, counts) if earlier else (nodes.copy(), counts)), safe_levels))
        later, later_safe = nodes[: counts[0]], float(safe_levels[0])
        progress(1 - unsolved / periods)

    nodes, counts, safe_levels = map(np.concatenate, zip(*reversed(chunks), strict=True))
    columns = (
        nodes[:, WEALTH].copy(),
        nodes[:, FAILURE].astype(np.float32),
        nodes[:, SLOPE].clip(-STEEPEST, STEEPEST).astype(np.float32),
        nodes[:, POSITION].astype(np.float32),
    )
    own, bound, none = (np.full(problem.periods, it) for it in (local, AT_THE_START, 0.0))
    errors = Errors(own, bound, own, none)
    if not earlier:
        table = Table(starts_of(counts), *columns, safe_levels, **menus.for_table())
        return Solution(table, errors, counts)
    table = earlier.table.with_first_curves(starts_of(counts), *columns)
    table = replace(table, safe_wealth=np.append(safe_levels, table.safe_wealth[periods:]))
    errors = errors.where(np.arange(problem.periods) < periods, earlier.errors)
    return Solution(table, errors, np.diff(table.node_starts))


def _nodes_of(table: Table, period: int) -> Floats:
    nodes = slice(*table.node_starts[period : period + 2])
    columns = table.wealth, table.failure, table.slope, table.position
    return np.column_stack([column[nodes] for column in columns])


def _period_data(problem: Problem, menus: Menus, probe_density: int) -> tuple[Any, Floats]:
    """Each period's `PERIOD_DATA`, and the probes that the steps point into."""
    regimes, vertex_starts = menus.regimes, menus.vertex_starts
    probes = [
        probes_of(menus.vertices[first:end], surplus_start, probe_density)
        for (first, end), surplus_start in zip(
            pairwise(vertex_starts), menus.surplus_starts, strict=True
        )
    ]
    probe_starts = starts_of(list(map(len, probes)))
    by_period = np.empty(problem.periods, PERIOD_DATA)
    by_period["flow"], by_period["death_rate"] = problem.flows[0], problem.death_rates[0]
    by_period["surplus_start"] = menus.surplus_starts[regimes]
    by_period["first_vertex"], by_period["end_vertex"] = (
        vertex_starts[regimes],
        vertex_starts[regimes + 1],
    )
    by_period["first_probe"], by_period["end_probe"] = (
        probe_starts[regimes],
        probe_starts[regimes + 1],
    )
    return by_period, np.concatenate(probes)


def _horizon_nodes(target: float) -> Floats:
    nodes = np.zeros((3, 4))
    nodes[:, WEALTH] = 0.0, target * (1 - MONEY_TOLERANCE), target
    nodes[:, FAILURE] = 1.0, 1.0, 0.0
    return nodes if target > 0 else nodes[2:]
