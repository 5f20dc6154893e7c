"""Simulation beside release 0.1.0 and NumPy, and its memory: python -m benchmarks.simulation

A book client's simulation includes its solve. For the others the table is already solved, as it is
in the service's cache.
"""

import json
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import median
from time import process_time

import numpy as np
import psutil

import stayfunded
from benchmarks.book import client, full_household
from benchmarks.release import COMMIT, released
from benchmarks.report import Row, best_in_turns, print_rows
from stayfunded.engines.dispatch import solve
from stayfunded.plans.parsing import validate
from stayfunded.plans.translate import translate
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.simulate import simulate
from stayfunded.warm_up import warm_up

YEARS = 50
PATHS = 100_000
PLAN = {"initial_wealth": 30, "withdrawals": [{"amount": 1, "first_year": 1, "last_year": YEARS}]}
CLIENTS = range(300, 306)  # two of each kind of market


def seconds_of(function, request):
    started = process_time()
    function(request)
    return process_time() - started


def book_rows():
    warm_up()
    times = []
    with released() as released_seconds:
        released_seconds("simulate", {"plan": PLAN, "paths": 10})
        for seed in CLIENTS:
            request = {"plan": client(seed), "paths": PATHS}
            ours = min(seconds_of(stayfunded.simulate, request) for _ in range(2))
            times.append((ours, released_seconds("simulate", request)))
    gains = [theirs / ours for ours, theirs in times]
    ours, theirs = map(median, zip(*times, strict=True))
    yield Row(
        f"Simulate {PATHS:,} paths of a book client, solve included: median of {len(times)}",
        f"{ours:.2f} s",
        f"Commit {COMMIT}: {theirs:.1f} s",
        f"{median(gains):.1f}x faster, and at least {min(gains):.1f}x",
        "5x",
        min(gains) >= 5,
    )


def simulation(paths):
    warm_up()
    request = validate(SimulationRequest, {"plan": PLAN, "paths": paths})
    table = solve(translate(request.plan)[0])
    return partial(simulate, request, lambda problem, progress: table)


def speed_rows():
    run, generator = simulation(PATHS), np.random.default_rng(0)
    ours, numpys = best_in_turns(run, partial(generator.standard_normal, PATHS * YEARS), turns=5)
    return [
        Row(
            f"Simulate {PATHS:,} paths of {YEARS} years, with percentiles",
            f"{ours * 1e3:.0f} ms",
            f"NumPy drawing 5 million normals: {numpys * 1e3:.0f} ms",
            f"{ours / numpys:.2f}x",
            "2x or less",
            ours <= 2 * numpys,
        )
    ]


def time_and_memory(paths):
    """Mean processor seconds, and the greatest resident size in MB at a report of progress."""
    run, process, sizes = simulation(paths), psutil.Process(), []
    # Short runs are repeated, since the best of them would be luckier than one long run can be.
    repeats, started = max(1, 30 * PATHS // paths), process_time()
    for _ in range(repeats):
        run(lambda share: sizes.append(process.memory_info().rss))
    return (process_time() - started) / repeats, max(sizes) / 2**20


def scaling_rows():
    # A process keeps memory that it has used, so each size gets a process of its own.
    sizes = (PATHS, 10 * PATHS, 100 * PATHS)
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (usual_seconds, usual_memory), *larger = pool.map(time_and_memory, sizes)
    return [
        Row(
            f"Simulate {paths:,} paths",
            f"{seconds:.2f} s, {memory:.0f} MB",
            f"{PATHS:,} paths: {usual_seconds:.3f} s, {usual_memory:.0f} MB",
            f"{seconds / usual_seconds:.1f}x time, {memory / usual_memory:.2f}x memory",
            f"{paths // PATHS}x time or less, 500 MB or less",
            seconds / usual_seconds <= paths / PATHS and memory <= 500,
        )
        for paths, (seconds, memory) in zip(sizes[1:], larger, strict=True)
    ]


# Linux counts the peak in kilobytes. In `getrusage` it would include this process's own.
_PEAK = """
import json, re, sys, stayfunded
getattr(stayfunded, sys.argv[1])(json.load(sys.stdin))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def peak_megabytes(function, argument):
    """Of a process that does nothing else."""
    command = [sys.executable, "-c", _PEAK, function]
    return int(subprocess.check_output(command, input=json.dumps(argument), text=True)) / 1024


def household_rows():
    warm_up()
    plan = full_household(9001)
    assets = {"us stocks": "stock", "world stocks": "stock", "bonds": None, "cash": None}
    solving = peak_megabytes("solve", plan)
    for function, more in ("simulate", {}), ("backtest", {"history_assets": assets}):
        peak = peak_megabytes(function, {"plan": plan, **more})
        yield Row(
            f"{function.title()} a full household: the process's peak",
            f"{peak:.0f} MB",
            f"Solving it: {solving:.0f} MB",
            f"{peak / solving:.2f}x",
            "300 MB or less",
            peak <= 300,
        )


def rows():
    yield from household_rows()
    yield from book_rows()
    yield from speed_rows()
    yield from scaling_rows()


if __name__ == "__main__":
    print_rows(rows())
