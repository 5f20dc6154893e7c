import gc
import json
import weakref
from pathlib import Path

import numpy as np
import pytest

from benchmarks.book import client, full_household
from stayfunded.engines.dispatch import solve
from stayfunded.engines.lattice import memory
from tests.solver.engines.problems import problem_of

FINE = json.loads((Path(__file__).parents[3] / "data/finer-than-the-grid.json").read_text())
PLANS = {f"client {seed}": client(seed) for seed in range(9102, 9105)}
PLANS |= {"household": full_household(1)} | dict(list(FINE.items())[:4])


def figures(table):
    parts = table.wealth, table.failure, table.slope, table.position, *(table.goals or ())
    return [part.tobytes() for part in parts], table.error_estimate


@pytest.mark.parametrize("name", PLANS)
def test_a_table_owes_nothing_to_what_an_earlier_solve_left_in_memory(name, monkeypatch):
    problem = problem_of(PLANS[name])
    expected, reused = figures(solve(problem)), memory._reused

    def full_of_nans(size):
        if spare := reused(size):
            np.frombuffer(spare, np.uint8)[:] = 255
        return spare

    monkeypatch.setattr(memory, "_reused", full_of_nans)
    assert figures(solve(problem)) == expected


def test_memory_is_used_again_only_once_no_view_of_it_is_left():
    view = memory.empty(7, 1013)[2]
    view[:] = 1
    memory.empty(7, 1013)[:] = 2
    assert (view == 1).all()
    address = view.ctypes.data
    del view
    assert memory.empty(7, 1013)[2].ctypes.data == address


def test_a_table_is_freed_at_once_without_the_cycle_collector():
    problem = problem_of(PLANS["household"])
    solve(problem)  # loading kernels makes cycles of numba's own
    gc.disable()
    try:
        nodes = weakref.ref(solve(problem).wealth.base)
        assert nodes() is None
    finally:
        gc.enable()
