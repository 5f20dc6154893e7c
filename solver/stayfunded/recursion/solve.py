"""From a problem to its table."""

from typing import Any

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.errors import ComputationError
from stayfunded.menus.build import Menu, build_menus, fixed_menu
from stayfunded.problem import MONEY_TOLERANCE, Problem
from stayfunded.progress import Progress, ignore_progress
from stayfunded.recursion.backward import STEP, step_back
from stayfunded.recursion.mixes import probes_of, vertices_of
from stayfunded.recursion.need import Accuracy
from stayfunded.recursion.nodes import FAILURE, POSITION, SLOPE, WEALTH
from stayfunded.recursion.shocks import law_of
from stayfunded.recursion.stretches import Effort
from stayfunded.table import Table

# A stretch is halved once more after it meets the tolerance, which cuts its error about
# sixteenfold.
_TOLERANCE = 4e-5

# Errors add up over periods, so beyond the usual number the tolerance shrinks by this power of it.
# Deaths put steps in every period's curve, and the errors beside those cancel less.
_USUAL_PERIODS = 70
_TIGHTENING = 0.3
_TIGHTENING_WITH_DEATHS = 1.4

# See `Effort` and `Accuracy`. With deaths, valleys come and go quickly, and at any scale.
_SCAN_DROP = 0.4
_SCAN_DROP_WITH_DEATHS = 0.025
_SMALL_RISK = 1e-6
_SMALL_RISK_WITH_DEATHS = 0.01

# Within single precision. Only a flow some 1e-28 of the largest makes a steeper curve.
_STEEPEST = 1e38

# Nodes made between two reports of progress: some tens of milliseconds of work.
_CHUNK_NODES = 20_000


def solve(problem: Problem, progress: Progress = ignore_progress, *, finer: int = 1) -> Table:
    """The policy that maximises the probability of success.

    `finer` divides every tolerance, and scans every node densely. It is for measuring accuracy.
    """
    return _recurse(problem, *build_menus(problem), progress, finer)


def evaluate(problem: Problem, weights: Floats, progress: Progress = ignore_progress) -> Table:
    """The table of holding `weights[period]` whatever the wealth."""
    returns = problem.returns
    rows, regimes = np.unique(
        np.column_stack([returns.regimes, weights]), axis=0, return_inverse=True
    )
    menus = [
        fixed_menu(row[1:], returns.means[int(row[0])], returns.covariances[int(row[0])])
        for row in rows
    ]
    return _recurse(problem, menus, regimes.ravel(), progress, 1)


def _recurse(
    problem: Problem, menus: list[Menu], regimes: Integers, progress: Progress, finer: int
) -> Table:
    has_deaths = problem.death_rates.any()
    tightening = _TIGHTENING_WITH_DEATHS if has_deaths else _TIGHTENING
    tolerance = _TOLERANCE * min(_USUAL_PERIODS / problem.periods, 1.0) ** tightening / finer
    # A four-point rule's error goes with the eighth power of its width.
    span = 2.1 * (tolerance / _TOLERANCE) ** 0.125
    small_risk = _SMALL_RISK_WITH_DEATHS if has_deaths or finer > 1 else _SMALL_RISK
    accuracy = Accuracy(tolerance, _TOLERANCE / finer, span, 0.005 * tolerance, small_risk)
    scan_drop = _SCAN_DROP_WITH_DEATHS if has_deaths else _SCAN_DROP
    effort = Effort(scan_drop, 0.2) if finer == 1 else Effort(-1.0, 0.25 / finer)
    law = law_of(problem.returns.distribution, problem.returns.degrees_of_freedom)
    steps, vertices, probes = _steps(problem, menus, regimes, 1 if finer == 1 else 3)

    target = float(problem.target)
    later, later_safe = _horizon_nodes(target), target
    chunks, unsolved = [], problem.periods
    while unsolved:
        nodes, counts, safe_levels = step_back(
            steps[:unsolved], vertices, probes, target, law, accuracy, effort,
            later, later_safe, _CHUNK_NODES,
        )  # fmt: skip
        unsolved -= len(counts)
        if counts[0] < 0 or not np.isfinite(nodes).all():
            raise ComputationError(
                f"Period {unsolved} could not be solved to the promised accuracy. The likely "
                "cause is amounts or market figures of very different sizes."
            )
        chunks.append((nodes.copy(), counts, safe_levels))
        later, later_safe = nodes[: counts[0]], float(safe_levels[0])
        progress(1 - unsolved / problem.periods)

    nodes, counts, safe_levels = map(np.concatenate, zip(*reversed(chunks), strict=True))
    return Table(
        node_starts=_starts(counts),
        wealth=nodes[:, WEALTH].copy(),
        failure=nodes[:, FAILURE].astype(np.float32),
        slope=nodes[:, SLOPE].clip(-_STEEPEST, _STEEPEST).astype(np.float32),
        position=nodes[:, POSITION].astype(np.float32),
        safe_wealth=safe_levels,
        regimes=regimes.astype(np.int64),
        vertex_starts=_starts([len(menu.knots) for menu in menus]),
        surplus_starts=np.array([menu.surplus_start for menu in menus]),
        knots=np.concatenate([menu.knots for menu in menus]),
        joined=np.concatenate([menu.joined for menu in menus]),
        portfolios=np.concatenate([menu.portfolios for menu in menus]),
        weights=np.concatenate([menu.weights for menu in menus]),
    )


def _steps(
    problem: Problem, menus: list[Menu], regimes: Integers, probe_density: int
) -> tuple[Any, Any, Floats]:
    """Each period's `STEP`, and the vertices and probes that the steps point into."""
    vertices = [vertices_of(menu) for menu in menus]
    probes = [
        probes_of(corners, menu.surplus_start, probe_density)
        for corners, menu in zip(vertices, menus, strict=True)
    ]
    vertex_starts, probe_starts = _starts(list(map(len, vertices))), _starts(list(map(len, probes)))
    steps = np.empty(problem.periods, STEP)
    steps["flow"], steps["death_rate"] = problem.flows[0], problem.death_rates[0]
    steps["surplus_start"] = np.array([menu.surplus_start for menu in menus])[regimes]
    steps["first_vertex"], steps["end_vertex"] = vertex_starts[regimes], vertex_starts[regimes + 1]
    steps["first_probe"], steps["end_probe"] = probe_starts[regimes], probe_starts[regimes + 1]
    return steps, np.concatenate(vertices), np.concatenate(probes)


def _starts(counts: Integers | list[int]) -> Integers:
    return np.append(0, np.cumsum(counts))


def _horizon_nodes(target: float) -> Floats:
    nodes = np.zeros((3, 4))
    nodes[:, WEALTH] = 0.0, target * (1 - MONEY_TOLERANCE), target
    nodes[:, FAILURE] = 1.0, 1.0, 0.0
    return nodes if target > 0 else nodes[2:]
