"""Measure each piece of work beside its baseline. Name groups to run only those."""

import importlib
import os
import platform
import sys

from benchmarks.report import print_rows

GROUPS = (
    "households",
    "clients",
    "solve",
    "seeks",
    "simulation",
    "guarantee",
    "service",
    "storage",
    "firm",
    "page",
)

if __name__ == "__main__":
    # The peers' matrix products get one core, as the solver does.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print_rows(
        row
        for group in sys.argv[1:] or GROUPS
        for row in importlib.import_module(f"benchmarks.{group}").rows()
    )
