"""Kernels do not check their indices, so a process that does makes some solves."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[4]

PROGRAM = """
import json, sys
import numpy as np
from stayfunded.engines.interface import Options
from stayfunded.engines.lattice.evaluation import solve as evaluation
from stayfunded.engines.lattice.solve import solve
from stayfunded.engines.mixes import menus_of
from tests.solver.engines.problems import random_problem
from tests.solver.plans_to_solve import problem_of
for problem in [*map(problem_of, json.load(sys.stdin)), *map(random_problem, range(24))]:
    guards = np.full((problem.periods + 1) * problem.states.curves_per_date, 2.0)
    options = Options(menus_of(problem), problem.goals and (lambda later, progress: guards))
    first = solve(problem, options, lambda share: None)
    finer = solve(problem, options._replace(earlier=first, periods=3), lambda share: None)
    if not problem.has_one_curve:
        evaluation.solve(problem, options._replace(earlier=finer, periods=9), lambda share: None)
    print("solved")
"""


@pytest.mark.slow
def test_no_solve_reads_or_writes_outside_an_array():
    plans = [
        plan
        for name in ("beside-a-switch", "hard-for-lattice", "finer-than-the-grid")
        for plan in json.loads((ROOT / f"tests/data/{name}.json").read_text()).values()
    ]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    solved = subprocess.check_output(
        [sys.executable, "-c", PROGRAM], input=json.dumps(plans), text=True, env=checked, cwd=ROOT
    )
    assert solved.count("solved") == len(plans) + 24
