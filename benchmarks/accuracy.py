"""Solve random plans by the adaptive engine, as usual and much finer, and report the worst gap.

python -m benchmarks.accuracy [--plans 300] [--first-seed 0] [--most-periods 480]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from benchmarks.random_plans import Json, random_plan
from stayfunded.engines.adaptive.solve import solve
from stayfunded.engines.interface import Options
from stayfunded.engines.mixes import menus_of
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.policy.policy import Policy
from stayfunded.progress import ignore_progress

PROMISE = 1e-4
FINER = 30


class Gap(NamedTuple):
    size: float
    year: float
    wealth: float


def worst_gap(plan: Json) -> Gap:
    """The greatest difference in probability, over every period and the finer table's wealths."""
    problem, terms = translate(Plan.model_validate(plan))
    menus = menus_of(problem)
    usual, fine = (
        Policy(solve(problem, Options(menus, finer=by), ignore_progress).table, terms)
        for by in (1, FINER)
    )
    worst = Gap(0.0, 0.0, 0.0)
    starts = fine.table.node_starts
    for period in range(problem.periods):
        nodes = fine.table.wealth[starts[period] : starts[period + 1]] * terms.scale
        # Beside a jump, rounding decides which side a node's own wealth is on.
        middles = ((nodes[:-1] + nodes[1:]) / 2)[np.diff(nodes) > 1e-9 * nodes[1:]]
        for wealth in [0.0, *middles.tolist(), 2 * nodes[-1]]:
            size = abs(
                usual.at_period(period, wealth)["success_probability"]
                - fine.at_period(period, wealth)["success_probability"]
            )
            if size > worst.size:
                worst = Gap(size, period / terms.periods_per_year, wealth)
    return worst


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--most-periods", type=int, default=480)
    arguments = parser.parse_args()
    sizes = []
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.plans)
    plans = (random_plan(seed, most_periods=arguments.most_periods) for seed in seeds)
    with ProcessPoolExecutor() as pool:
        for seed, gap in zip(seeds, pool.map(worst_gap, plans), strict=True):
            if gap.size > PROMISE / 2:
                print(f"seed {seed}: {gap.size:.1e}, year {gap.year:g}, wealth {gap.wealth:.12g}")
            sizes.append(gap.size)
    print(f"{len(sizes)} plans: median gap {np.median(sizes):.1e}, worst {max(sizes):.1e}")
    return int(max(sizes) > PROMISE)


if __name__ == "__main__":
    sys.exit(main())
