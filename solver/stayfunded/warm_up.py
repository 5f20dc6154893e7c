"""Compile every kernel, so that no request waits for it."""

import gc
import os
import subprocess
import sys
from collections.abc import Callable
from threading import Thread
from typing import Any

from stayfunded.engines.dispatch import solve
from stayfunded.engines.jit import any_awaits_caching
from stayfunded.guarantee.price import price_guarantee
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.plans.parsing import validate
from stayfunded.plans.plan import Plan
from stayfunded.plans.translate import translate
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.simulate import simulate

_PLAN: dict[str, Any] = {
    "initial_wealth": 2,
    "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 3}],
}
_WITH_GOALS = {"goals": [{"name": "gift", "amount": 1, "year": 2}]}


def warm_up() -> None:
    """A kernel's types do not depend on the plan, so one small request of each kind is enough."""
    if (os.cpu_count() or 1) > 1 and any_awaits_caching():
        # The lattice is half the work, so another process puts it in the cache meanwhile. If that
        # fails, this one compiles it.
        with subprocess.Popen([sys.executable, "-m", __name__], stdin=subprocess.PIPE) as helper:
            _with_few_collections(_ask_without_the_lattice)
            helper.wait()
    else:
        _with_few_collections(_ask_without_the_lattice)
    _with_few_collections(_ask_of_the_lattice)


def _with_few_collections(ask: Callable[[], object]) -> None:
    # Compiling makes millions of objects that last, and searching them for garbage takes seconds.
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        ask()
    finally:
        gc.set_threshold(*usual)


def _simulate(plan: dict[str, Any], **more: Any) -> None:
    simulate(validate(SimulationRequest, {"plan": _PLAN | plan, "paths": 10, **more}))


def _ask_without_the_lattice() -> None:
    _simulate(
        {}, strategies=[{"kind": "optimal"}, {"kind": "adaptive_spending", "confidence": 0.9}]
    )
    assets = [{"name": "stock", "mean": 0.07, "volatility": 0.2}]
    _simulate({"market": {"assets": assets, "distribution": "lognormal"}})
    price_guarantee(validate(GuaranteeRequest, {"plan": _PLAN}))


def _ask_of_the_lattice() -> None:
    _simulate(_WITH_GOALS)
    # Both engines solve a part of this one.
    late_in_life = {"lives": [{"age": 90, "sex": "male"}], "years": 5, "periods_per_year": 4}
    _simulate(late_in_life | {"initial_wealth": 0.6})
    traded = {"portfolios": [{"name": name, "weights": {name: 1}} for name in ("stock", "bond")]}
    with_cost = _PLAN | {"allocation": traded | {"trading_cost": 0.01}}
    price_guarantee(validate(GuaranteeRequest, {"plan": with_cost}))


def _end_with_the_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    Thread(target=_end_with_the_parent, daemon=True).start()
    # Without guards, which the adaptive engine would find.
    _problem, _ = translate(validate(Plan, _PLAN | _WITH_GOALS | {"essentials_confidence": 0}))
    _with_few_collections(lambda: solve(_problem))
