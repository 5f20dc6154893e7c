"""Full households beside the latest release, and the first start."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import stayfunded
from benchmarks.book import client, full_household
from benchmarks.clients import solve_seconds
from benchmarks.release import LATEST_COMMIT, ROOT, folder_of, released
from benchmarks.report import Row, print_rows

# The solver's constants were chosen on other seeds.
HOUSEHOLDS = range(71000, 71012)
CLIENTS = range(71000, 71900)
FAT_TAILS = json.loads(Path(__file__).with_name("fat-tails.json").read_text())


def _row(work: str, ours: float, theirs: float, least: float, gain: float | None = None) -> Row:
    gain = gain or theirs / ours
    baseline = f"Commit {LATEST_COMMIT}: {1000 * theirs:,.0f} ms"
    return Row(
        work, f"{1000 * ours:,.0f} ms", baseline, f"{gain:.2f}x faster", f"{least}x", gain >= least
    )


def solves() -> Iterator[Row]:
    with released(LATEST_COMMIT) as seconds:
        for plan in (full_household(0), client(0), {"initial_wealth": 1, "years": 1}):
            seconds("solve", plan | {"target_wealth": 2})
        households, clients, fat_tails = (
            [
                (*solve_seconds(plan), min(seconds("solve", plan) for _ in range(3)))
                for plan in plans
            ]
            for plans in (map(full_household, HOUSEHOLDS), map(client, CLIENTS), [FAT_TAILS])
        )
    for work, times, least in (
        (f"Solve a full household: median of {len(households)}", households, 3),
        ("A household with fat tails and five goals", fat_tails, 4),
        (f"A book client: median of {len(clients)}", clients, 1),
    ):
        ours, theirs = map(median, zip(*times, strict=True))
        yield _row(work, ours, theirs, least, median(old / new for new, old in times))
    # One client decides it, so it varies much from one hundred to the next.
    ours, theirs = np.reshape(clients, (-1, 100, 2)).max(axis=1).T
    gains = np.sort(theirs / ours)
    work = (
        f"The slowest of 100: median of {len(gains)} such, from {gains[0]:.1f}x to {gains[-1]:.1f}x"
    )
    yield _row(work, median(ours), median(theirs), 2, median(gains))


def table_size() -> Row:
    sizes = [stayfunded.solve(full_household(seed))._policy.table.nbytes for seed in HOUSEHOLDS]
    measured = f"{median(sizes) / 1e6:.0f} MB, and at most {max(sizes) / 1e6:.0f} MB"
    return Row("A full household's table", measured, target="30 MB", met=max(sizes) <= 30e6)


def _compiling_seconds(folder: Path, module: str) -> float:
    started = time.perf_counter()
    with TemporaryDirectory() as cache:
        subprocess.run(
            [sys.executable, "-c", f"from {module} import warm_up; warm_up()"],
            env=os.environ | {"PYTHONPATH": str(folder / "solver"), "NUMBA_CACHE_DIR": cache},
            check=True,
        )
    return time.perf_counter() - started


def first_start() -> Row:
    ours = _compiling_seconds(ROOT, "stayfunded.warm_up")
    theirs = _compiling_seconds(folder_of(LATEST_COMMIT), "stayfunded.advice.warm_up")
    return _row("Compiling the kernels at the first start", ours, theirs, 1.5)


def rows() -> Iterator[Row]:
    yield from solves()
    yield table_size()
    yield first_start()


if __name__ == "__main__":
    print_rows(rows())
