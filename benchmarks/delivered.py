"""Solve plans with goals, and have the reference solver work out what following each policy gives.

python -m benchmarks.delivered [--kind random] [--plans 20] [--first-seed 1000]
"""

import sys

from benchmarks.book import full_household
from benchmarks.random_plans import Json, random_plan_with_goals
from benchmarks.sweep import sweep
from benchmarks.truth import Followed, misses_of
from stayfunded.engines.contract import AS_DELIVERED
from stayfunded.engines.dispatch import solve
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate

KINDS = {"random": random_plan_with_goals, "household": full_household}
BOUNDS = {"chance": AS_DELIVERED, "share": 0.003}


def gaps_of(plan: Json) -> tuple[tuple[float, float], bool]:
    """The worst gap in a chance and in a share, and whether the solve warned."""
    problem, _ = translate(Plan.model_validate(plan))
    table = solve(problem)
    chance, share = misses_of(Followed(problem, table, mixes=20), every=problem.periods_per_year)
    return (chance.size, share.size), table.error_estimate > 0


if __name__ == "__main__":
    sys.exit(sweep(__doc__, KINDS, gaps_of, BOUNDS, plans=20))
