"""The monotone cubic (Fritsch and Carlson) that joins two nodes of a curve.

Along it, `share` runs from 0 to 1 and the value changes by `change`. `early` and `late` are the
slopes at its ends, times its width. The scalar functions use nothing that numba cannot compile.
"""

from typing import TypeVar

import numpy as np

from stayfunded.arrays import Floats

Value = TypeVar("Value", float, Floats)


def monotone_ends(change: float, early: float, late: float) -> tuple[float, float]:
    """The end slopes, held between 0 and three times the chord's."""
    low, high = (3.0 * change, 0.0) if change < 0.0 else (0.0, 3.0 * change)
    return (
        low if early < low else high if early > high else early,
        low if late < low else high if late > high else late,
    )


def cubic_change(share: Value, change: Value, early: Value, late: Value) -> Value:
    """By how much the value has changed at `share`, with ends that are already monotone."""
    rest = 1.0 - share
    return share * (change + rest * (rest * (early - change) - share * (late - change)))


def cubic_slope(share: float, change: float, early: float, late: float) -> float:
    """The derivative of `cubic_change` in `share`."""
    from_early = (1.0 - share) * (1.0 - 3.0 * share) * (early - change)
    return change + from_early - share * (2.0 - 3.0 * share) * (late - change)


def cubic_powers(change: Value, early: Value, late: Value) -> tuple[Value, Value, Value]:
    """The coefficients of `share`, its square and its cube in `cubic_change`."""
    return early, 3 * change - 2 * early - late, early + late - 2 * change


def monotone_ends_of_many(change: Floats, early: Floats, late: Floats) -> tuple[Floats, Floats]:
    """`monotone_ends` for arrays. `cubic_change` takes them as it is."""
    low, high = np.minimum(3 * change, 0), np.maximum(3 * change, 0)
    return np.clip(early, low, high), np.clip(late, low, high)
