import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

from benchmarks.random_plans import random_plan
from stayfunded.warm_up import warm_up
from tests.solver.questions import OPTIMAL, adaptive, fixed, price, replay, simulate


def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("stayfunded.")]
    return {
        kernel: len(kernel.signatures)
        for module in modules
        for kernel in vars(module).values()
        if isinstance(kernel, Dispatcher)
    }


@pytest.mark.slow
def test_the_warm_up_alone_reaches_every_kernel():
    program = """
import importlib, pkgutil, stayfunded
from numba.core.dispatcher import Dispatcher
from stayfunded.warm_up import warm_up
warm_up()
for found in pkgutil.walk_packages(stayfunded.__path__, "stayfunded."):
    for name, it in vars(importlib.import_module(found.name)).items():
        if isinstance(it, Dispatcher):
            print(name, len(it.signatures))
"""
    kernels = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert "solve_backward 1" in kernels
    assert [line for line in kernels if line.endswith(" 0")] == []


def test_no_request_compiles_anything_after_the_warm_up():
    warm_up()
    compiled = signatures()
    for seed in range(12):
        plan = random_plan(seed, most_periods=6)
        plan["withdrawals"].append({"amount": 0.1, "year": 1})
        strategies = [OPTIMAL, fixed(fund0=1), adaptive(0.9)]
        simulate(plan, *strategies, paths=seed + 1, market=plan["market"])
        names = {asset["name"]: "stock" for asset in plan["market"]["assets"]}
        replay(plan, *strategies[:2], history_assets=names)
        price(plan)
    assert signatures() == compiled
