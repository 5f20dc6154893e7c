"""Compile every kernel, so that no request waits for it."""

import gc

from stayfunded.guarantee.price import price_guarantee
from stayfunded.guarantee.request import GuaranteeRequest
from stayfunded.plans.parsing import validate
from stayfunded.simulation.requests.simulation import SimulationRequest
from stayfunded.simulation.simulate import simulate

_PLAN = {"initial_wealth": 2, "withdrawals": [{"amount": 1, "first_year": 1, "last_year": 3}]}


def warm_up() -> None:
    # Compiling makes millions of objects that last, and searching them for garbage takes seconds.
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        _ask_each_question()
    finally:
        gc.set_threshold(*usual)


def _ask_each_question() -> None:
    """A kernel's types do not depend on the plan, so one small request of each kind is enough."""
    strategies = [{"kind": "optimal"}, {"kind": "adaptive_spending", "confidence": 0.9}]
    simulate(validate(SimulationRequest, {"plan": _PLAN, "paths": 10, "strategies": strategies}))
    assets = [{"name": "stock", "mean": 0.07, "volatility": 0.2}]
    lognormal = _PLAN | {"market": {"assets": assets, "distribution": "lognormal"}}
    simulate(validate(SimulationRequest, {"plan": lognormal, "paths": 10}))
    # The riskless asset carries both goals' jumps back, so the policy is evaluated.
    gifts = [
        {"name": str(year), "amount": 1 / year, "year": year, "importance": 1} for year in (2, 3)
    ]
    with_goal = _PLAN | {"goals": gifts}
    simulate(validate(SimulationRequest, {"plan": with_goal, "paths": 10}))
    # Both engines solve a part of this one.
    late_in_life = {"lives": [{"age": 90, "sex": "male"}], "years": 5, "periods_per_year": 4}
    simulate(
        validate(
            SimulationRequest, {"plan": _PLAN | late_in_life | {"initial_wealth": 0.6}, "paths": 10}
        )
    )
    traded = {"portfolios": [{"name": name, "weights": {name: 1}} for name in ("stock", "bond")]}
    with_cost = _PLAN | {"allocation": traded | {"trading_cost": 0.01}}
    price_guarantee(validate(GuaranteeRequest, {"plan": with_cost}))
