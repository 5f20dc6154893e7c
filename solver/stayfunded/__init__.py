"""Portfolio weights that maximise the probability of completing a schedule of withdrawals.

The names in `__all__` are the whole public surface. Every module below is private.
"""

import importlib as _importlib
import typing as _typing

from stayfunded.errors import ComputationError, InputError, StayfundedError

if _typing.TYPE_CHECKING:
    from stayfunded.history.library import calibrate
    from stayfunded.library import (
        Solution,
        backtest,
        price_guarantee,
        seek_goal,
        simulate,
        solve,
    )
    from stayfunded.plans.plan import Plan
    from stayfunded.rolling.library import roll_forward

__all__ = [
    "ComputationError",
    "InputError",
    "Plan",
    "Solution",
    "StayfundedError",
    "backtest",
    "calibrate",
    "price_guarantee",
    "roll_forward",
    "seek_goal",
    "simulate",
    "solve",
]

_WITHOUT_NUMBA = {
    "calibrate": "stayfunded.history.library",
    "roll_forward": "stayfunded.rolling.library",
}


def __getattr__(name: str) -> object:
    # On first use, because the API process imports this package and must not load numba.
    if name in __all__:
        module = _WITHOUT_NUMBA.get(name, "stayfunded.library")
        return getattr(_importlib.import_module(module), name)
    raise AttributeError(f"module 'stayfunded' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
