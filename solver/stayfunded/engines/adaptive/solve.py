"""From a problem to its table."""

from itertools import pairwise
from typing import Any

import numpy as np

from stayfunded.arrays import Floats, Integers
from stayfunded.engines.adaptive.backward import STEP, step_back
from stayfunded.engines.adaptive.need import Accuracy
from stayfunded.engines.adaptive.stretches import Effort
from stayfunded.engines.adaptive.trimming import trim
from stayfunded.engines.mixes import Menus, probes_of, starts_of
from stayfunded.engines.nodes import FAILURE, POSITION, SLOPE, WEALTH
from stayfunded.engines.shocks import law_of
from stayfunded.errors import ComputationError
from stayfunded.model.problem import MONEY_TOLERANCE, Problem
from stayfunded.policy.table import Table
from stayfunded.progress import Progress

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


def solve(
    problem: Problem,
    menus: Menus,
    progress: Progress,
    finer: int = 1,
    rest: tuple[int, Table] | None = None,
) -> Table:
    """`rest` is a period, and a table to keep from that period on.

    `finer` divides every tolerance, and scans every node densely. It is for measuring accuracy.
    """
    periods = rest[0] if rest else problem.periods
    has_deaths = problem.death_rates.any()
    tightening = _TIGHTENING_WITH_DEATHS if has_deaths else _TIGHTENING
    tolerance = _TOLERANCE * min(_USUAL_PERIODS / periods, 1.0) ** tightening / finer
    # A four-point rule's error goes with the eighth power of its width.
    span = 2.1 * (tolerance / _TOLERANCE) ** 0.125
    small_risk = _SMALL_RISK_WITH_DEATHS if has_deaths or finer > 1 else _SMALL_RISK
    accuracy = Accuracy(tolerance, _TOLERANCE / finer, span, 0.005 * tolerance, small_risk)
    scan_drop = _SCAN_DROP_WITH_DEATHS if has_deaths else _SCAN_DROP
    effort = Effort(scan_drop, 0.2) if finer == 1 else Effort(-1.0, 0.25 / finer)
    law = law_of(problem.returns.distribution, problem.returns.degrees_of_freedom)
    steps, probes = _steps(problem, menus, 1 if finer == 1 else 3)

    target = float(problem.target)
    later, later_safe = _horizon_nodes(target), target
    chunks, unsolved = [], periods
    if rest:
        chunks.append(_from_period(*rest))
        later, later_safe = chunks[0][0][: chunks[0][1][0]], float(chunks[0][2][0])
    while unsolved:
        nodes, counts, safe_levels = step_back(
            steps[:unsolved], menus.vertices, probes, target, law, accuracy, effort,
            later, later_safe, _CHUNK_NODES,
        )  # fmt: skip
        unsolved -= len(counts)
        if counts[0] < 0 or not np.isfinite(nodes).all():
            raise ComputationError(
                f"Period {unsolved} could not be solved to the promised accuracy. The likely "
                "cause is amounts or market figures of very different sizes."
            )
        chunks.append((*(trim(nodes, counts) if rest else (nodes.copy(), counts)), safe_levels))
        later, later_safe = nodes[: counts[0]], float(safe_levels[0])
        progress(1 - unsolved / periods)

    nodes, counts, safe_levels = map(np.concatenate, zip(*reversed(chunks), strict=True))
    return Table(
        node_starts=starts_of(counts),
        wealth=nodes[:, WEALTH].copy(),
        failure=nodes[:, FAILURE].astype(np.float32),
        slope=nodes[:, SLOPE].clip(-_STEEPEST, _STEEPEST).astype(np.float32),
        position=nodes[:, POSITION].astype(np.float32),
        safe_wealth=safe_levels,
        **menus.for_table(),
    )


def _from_period(period: int, table: Table) -> tuple[Floats, Integers, Floats]:
    """The nodes, and each period's count and safe level."""
    columns = table.wealth, table.failure, table.slope, table.position
    nodes = np.column_stack([column[table.node_starts[period] :] for column in columns]).astype(
        float
    )
    return nodes, np.diff(table.node_starts[period:]), table.safe_wealth[period:]


def _steps(problem: Problem, menus: Menus, probe_density: int) -> tuple[Any, Floats]:
    """Each period's `STEP`, and the probes that the steps point into."""
    regimes, vertex_starts = menus.regimes, menus.vertex_starts
    probes = [
        probes_of(menus.vertices[first:end], surplus_start, probe_density)
        for (first, end), surplus_start in zip(
            pairwise(vertex_starts), menus.surplus_starts, strict=True
        )
    ]
    probe_starts = starts_of(list(map(len, probes)))
    steps = np.empty(problem.periods, STEP)
    steps["flow"], steps["death_rate"] = problem.flows[0], problem.death_rates[0]
    steps["surplus_start"] = menus.surplus_starts[regimes]
    steps["first_vertex"], steps["end_vertex"] = vertex_starts[regimes], vertex_starts[regimes + 1]
    steps["first_probe"], steps["end_probe"] = probe_starts[regimes], probe_starts[regimes + 1]
    return steps, np.concatenate(probes)


def _horizon_nodes(target: float) -> Floats:
    nodes = np.zeros((3, 4))
    nodes[:, WEALTH] = 0.0, target * (1 - MONEY_TOLERANCE), target
    nodes[:, FAILURE] = 1.0, 1.0, 0.0
    return nodes if target > 0 else nodes[2:]
