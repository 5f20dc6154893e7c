"""Solve households, and compare what each table states with what following it delivers.

python -m benchmarks.delivered [--kind goals] [--plans 20] [--first-seed 1000]
"""

import sys

from benchmarks.book import full_household, household
from benchmarks.followed import Followed, misses_of
from benchmarks.random_plans import Json, random_household, random_plan_with_goals
from benchmarks.sweep import sweep
from stayfunded.engines.contract import AS_DELIVERED, SHARES_AS_DELIVERED
from stayfunded.engines.dispatch import solve
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate

KINDS = {
    "goals": random_plan_with_goals,
    "random": random_household,
    "book": household,
    "full": full_household,
}
BOUNDS = {"chance": AS_DELIVERED, "share": SHARES_AS_DELIVERED}


def gaps_of(plan: Json) -> tuple[tuple[float, float], bool]:
    """The worst gap in a chance and in a share, and whether the solve warned."""
    problem, _ = translate(Plan.model_validate(plan))
    table = solve(problem)
    chance, share = misses_of(Followed(problem, table))
    return (chance.size, share.size), table.error_estimate > 0


if __name__ == "__main__":
    sys.exit(sweep(__doc__, KINDS, gaps_of, BOUNDS, plans=20))
