"""Solve plans with goals, and have the reference solver work out what following each policy gives.

python -m benchmarks.delivered [--kind random] [--plans 20] [--first-seed 1000]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.book import full_household
from benchmarks.random_plans import random_plan_with_goals
from benchmarks.truth import Followed, misses_of
from stayfunded.engines.contract import AS_DELIVERED
from stayfunded.engines.dispatch import solve
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate

KINDS = {"random": random_plan_with_goals, "household": full_household}
BOUNDS = {"chance": AS_DELIVERED, "share": 0.003}


def _measure(kind: str, seed: int) -> tuple[float, float, bool]:
    """The worst gap in a chance and in a share, and whether the solve warned."""
    problem, _ = translate(Plan.model_validate(KINDS[kind](seed)))
    table = solve(problem)
    chance, share = misses_of(Followed(problem, table, mixes=20), every=problem.periods_per_year)
    return chance.size, share.size, table.error_estimate > 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kind", choices=KINDS, default="random")
    parser.add_argument("--plans", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.plans)
    rows = []
    with ProcessPoolExecutor(arguments.processes) as pool:
        measured = pool.map(_measure, [arguments.kind] * len(seeds), seeds)
        for seed, (chance, share, warned) in zip(seeds, measured, strict=True):
            print(f"seed {seed}: {chance:.1e} {share:.1e}", "warned" * warned, flush=True)
            rows += [] if warned else [(chance, share)]
    for (name, bound), gaps in zip(BOUNDS.items(), np.transpose(rows), strict=False):
        over = f"{(gaps > bound).sum()} over {bound:g}"
        print(f"{name}: median {np.median(gaps):.1e}, worst {gaps.max():.1e}, {over}")
    print(f"{len(seeds)} plans, of which {len(seeds) - len(rows)} warned and are left out")
    return int(any((np.array(row) > list(BOUNDS.values())).any() for row in rows))


if __name__ == "__main__":
    sys.exit(main())
