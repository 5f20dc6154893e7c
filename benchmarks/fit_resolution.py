"""Fit the constants by which the lattice resolves death jumps (engines/lattice/resolution.py).

Each is lowered by steps, with the others as they are, until some plan of its kind is past a bound
beside the adaptive engine. The constant in use should be above the last value that was too low.

python -m benchmarks.fit_resolution [--plans 12] [--first-seed 1000]
"""

import argparse
import json
from unittest.mock import patch

import numpy as np

from benchmarks.book import client
from benchmarks.lattice_accuracy import PROMISES, gaps_of, truth_of
from benchmarks.random_plans import Json
from benchmarks.release import ROOT
from stayfunded.engines.lattice import resolution
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate

_FACTORS = 2 ** np.arange(1, -2.5, -0.5)


def fit(name: str, plans: list[Json]) -> None:
    truths = [truth_of(translate(Plan.model_validate(plan))[0]) for plan in plans]
    print(f"{name}, on {len(plans)} plans. The worst gap, as a share of its bound:")
    for factor in _FACTORS:
        with patch.object(resolution, name, value := factor * getattr(resolution, name)):
            found = map(gaps_of, plans, truths)
            worst = max(np.divide(gaps, PROMISES).max() * (not warned) for gaps, warned in found)
        print(f"  {value:8.3g}  {worst:.2f}{'  in use' * int(factor == 1)}", flush=True)
        if worst > 1:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", type=int, default=12)
    parser.add_argument("--first-seed", type=int, default=1000)
    arguments = parser.parse_args()
    # Every third client has the default market, whose riskless asset keeps the most jumps.
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.plans)
    clients = [client(3 * seed) for seed in seeds]
    hard = json.loads((ROOT / "tests/data/hard-for-lattice.json").read_text()).values()
    with_target = [plan for plan in hard if plan.get("target_wealth")]
    fit("LOSS_PER_CELL", [plan | {"target_wealth": 0} for plan in clients])
    fit("WITH_TARGET", [*with_target, *(plan | {"target_wealth": 1e5} for plan in clients)])


if __name__ == "__main__":
    main()
