"""The command line of a sweep: measure seeded plans of one kind, and count those past a bound."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.random_plans import Json


def sweep(
    description: str,
    kinds: Mapping[str, Callable[[int], Json]],
    gaps_of: Callable[[Json], tuple[Sequence[float], bool]],
    bounds: Mapping[str, float],
    plans: int,
) -> int:
    """Gives the exit status. The first kind is the default.

    `gaps_of` gives a plan's gaps in the order of `bounds`, and whether its solve warned.
    """
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--kind", choices=kinds, default=next(iter(kinds)))
    parser.add_argument("--plans", type=int, default=plans)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--processes", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.plans)
    rows = []
    with ProcessPoolExecutor(arguments.processes) as pool:
        measured = pool.map(gaps_of, map(kinds[arguments.kind], seeds))
        for seed, (gaps, warned) in zip(seeds, measured, strict=True):
            print(f"seed {seed}:", *(f"{gap:.1e}" for gap in gaps), "warned" * warned, flush=True)
            rows += [] if warned else [gaps]
    misses = 0
    for (name, bound), gaps in zip(bounds.items(), np.transpose(rows), strict=False):
        misses += (over := (gaps > bound).sum())
        print(
            f"{name}: median {np.median(gaps):.1e}, worst {gaps.max():.1e}, {over} over {bound:g}"
        )
    print(f"{len(seeds)} plans, of which {len(seeds) - len(rows)} warned and are left out")
    return int(misses > 0)
