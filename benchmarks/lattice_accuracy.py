"""Solve random plans for life on the lattice, and measure it against the adaptive engine.

That has no survivors or held portfolio, so households are measured against a much finer lattice.

python -m benchmarks.lattice_accuracy [--kind book] [--plans 30] [--first-seed 1000]
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.book import client, with_held_portfolio, with_survivors
from benchmarks.followed import among_death_jumps_later
from benchmarks.random_plans import Json, random_plan_for_life, with_near_cash
from benchmarks.sweep import sweep
from stayfunded.engines.adaptive import solve as adaptive
from stayfunded.engines.death_jumps import NEAR_TARGET, usual_spending
from stayfunded.engines.dispatch import solve
from stayfunded.engines.interface import Options
from stayfunded.engines.mixes import menus_of
from stayfunded.model.problem import Problem
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.curves import failures_at
from stayfunded.policy.table import Table
from stayfunded.progress import ignore_progress


class Gaps(NamedTuple):
    start: float  # at the plan's own wealth
    promised: float  # from two years' spending, up to age 100, and away from the target
    elsewhere: float  # to the nearest figure within 5% of the wealth


PROMISES = Gaps(1e-4, 3e-4, 2e-3)
_FINER = 4


def low_premium(seed: int) -> Json:
    stock = {"name": "stock", "mean": (0.0, 0.005, 0.01, 0.02, 0.04)[seed % 5], "volatility": 0.17}
    bond = {"name": "bond", "mean": 0, "volatility": 0}
    return client(3 * seed) | {"market": {"assets": [stock, bond]}}


def household(seed: int) -> Json:
    """By turns with survivors, with a held portfolio, and with both."""
    plan = client(seed)
    if seed // 3 % 3 != 1:
        plan = with_survivors(plan)
    return with_held_portfolio(plan) if seed // 3 % 3 else plan


KINDS: dict[str, Callable[[int], Json]] = {
    "book": client,
    "household": household,
    "random": random_plan_for_life,
    "near-cash": lambda seed: with_near_cash(random_plan_for_life(seed), seed),
    "low-premium": low_premium,
}


def truth_of(problem: Problem) -> Table:
    if problem.states.curves_per_date > 1:
        return solve(problem, finer=_FINER)
    return adaptive.solve(problem, Options(menus_of(problem)), ignore_progress).table


def gaps_of(plan: Json, truth: Table | None = None) -> tuple[Gaps, bool]:
    """The worst gaps, and whether the solve warned that it may be past its bounds."""
    problem, terms = translate(Plan.model_validate(plan))
    table, truth = solve(problem), truth or truth_of(problem)
    own = np.array([max(terms.wealth, 0) / terms.scale])
    start = abs(failures_at(table, terms.held, own) - failures_at(truth, terms.held, own))[0]
    spending = usual_spending(problem) * terms.periods_per_year
    age = max(life["age"] for life in plan["lives"]) if table.states > 1 else terms.age
    promised = elsewhere = 0.0
    for turn, period in enumerate(range(0, problem.periods, 1 + problem.periods // 200)):
        state, held = divmod(turn % (table.states * table.holdings), table.holdings)
        curve, yearly = table.curve(period, state, held), spending[state]
        wealths = (yearly or 1.0) * np.geomspace(1e-3, 300, 1499)
        inside = (wealths >= 2 * yearly) & (
            abs(wealths - problem.target) > NEAR_TARGET * problem.target
        )
        inside &= ~among_death_jumps_later(problem, period, state, wealths)
        ours = failures_at(table, curve, wealths)
        near = np.array([failures_at(truth, curve, wealths * factor) for factor in (0.95, 1, 1.05)])
        gaps = abs(ours - near[1]) * inside * (age + period / terms.periods_per_year <= 100)
        promised = max(promised, gaps.max())
        gaps = np.maximum(near.min(axis=0) - ours, ours - near.max(axis=0))
        elsewhere = max(elsewhere, gaps.max())
    return Gaps(float(start), float(promised), float(elsewhere)), table.error_estimate > 0


if __name__ == "__main__":
    sys.exit(sweep(__doc__, KINDS, gaps_of, PROMISES._asdict(), plans=30))
